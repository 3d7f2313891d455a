"""Matches path patterns such as `{subject}/{session}/{label}_{rep}.csv` (`--pattern`)."""

import re

from emgedge.errors import EmgedgeError

_TOKEN = re.compile(r"(\{[^{}]*\}|\*\*/|\*)")
_WILDCARDS = {"**/": "(?:[^/]+/)*", "*": "[^/]*?"}


class Pattern:
    """A path pattern, in which each field matches within one file or folder name.

    Where a name can be split in several ways, `rep` is an integer if it can be, and `label` takes
    what is left, so `wrist_flex_12` needs no escaping.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        tokens = [t for t in _TOKEN.split(text.replace("\\", "/").removeprefix("./")) if t]
        for token in tokens:
            if re.search("[{}]", token) and not re.fullmatch(r"\{[A-Za-z_][A-Za-z0-9_]*\}", token):
                raise EmgedgeError(
                    f"--pattern '{text}': '{token}' is not a field. Write a name in braces, such "
                    "as {label}, or * for any text."
                )
        self._expressions = [_expression(tokens, counted=True)]
        if "}{rep}" not in text and "{rep}{" not in text:
            self._expressions.append(_expression(tokens, counted=False))

    def match(self, path: str, *, anywhere: bool = False) -> dict[str, str] | None:
        """The fields of a path with forward slashes; `anywhere` lets any folders come first."""
        for expression in self._expressions:
            if match := re.fullmatch(("(?:.*/)?" if anywhere else "") + expression, path):
                return match.groupdict()
        return None


def _expression(tokens: list[str], *, counted: bool) -> str:
    bodies = {"label": "[^/]+", "rep": r"(?<!\d)\d+(?!\d)" if counted else "[^/]+?"}
    parts = []
    for index, token in enumerate(tokens):
        name = token[1:-1]
        if not token.startswith("{"):
            parts.append(_WILDCARDS.get(token) or re.escape(token))
        elif token in tokens[:index]:
            parts.append(f"(?P={name})")
        else:
            parts.append(f"(?P<{name}>{bodies.get(name, '[^/]+?')})")
    return "".join(parts) + r"(?:\.gz)?"
