"""Values and names as C text."""

import re
import textwrap

from emgedge.arrays import Array
from emgedge.errors import EmgedgeError

_STANDARD_NAMES = re.compile(r"u?int(_\w+)?(\d+|max|ptr)?|size|ptrdiff|wchar|std(int|def|bool)")


def string_literal(text: str) -> str:
    """UTF-8, with an octal escape for each byte that could end the string or form a trigraph."""
    data = text.encode("utf-8", "replace")
    plain = (chr(b) if 32 <= b < 127 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in data)
    return f'"{"".join(plain)}"'


def number(value: int) -> str:
    if value == -(2**31):
        return "INT32_MIN"
    return f"{value}u" if value >= 2**31 else str(value)


def initialiser(table: Array) -> str:
    text = ", ".join(map(number, table.ravel().tolist()))
    if len(text) < 40:
        return f"{{{text}}}"
    lines = textwrap.fill(text, 100, initial_indent="    ", subsequent_indent="    ")
    return f"{{\n{lines}}}"


def check_name(name: str, runtime: str) -> None:
    """Refuse a `name` that cannot prefix the C identifiers of a library that holds `runtime`."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,47}", name):
        raise EmgedgeError(
            f"--name '{name}' is no C identifier. Use letters, digits and _, such as left_hand."
        )
    if _STANDARD_NAMES.fullmatch(name) or re.search(rf"\b{name}_(t|step|h)\b", runtime, re.I):
        raise EmgedgeError(f"--name '{name}' is taken by C or by the runtime. Choose another.")
