"""Writes emgedge/api/signatures.pyi, from which editors and type checkers read the keywords.

Run `python tests/support/stubs.py` after changing an option, or a verb's parameters or docstring.
"""

import inspect
import json
import re
import textwrap
from collections import defaultdict
from pathlib import Path

import emgedge
from emgedge.files import write_atomically

COMMAND = "python tests/support/stubs.py"
PATH = Path(emgedge.__file__).parent / "api" / "signatures.pyi"
HEADER = f'''"""The verbs with all their keywords, for editors, type checkers and the manual.

Generated from emgedge/api/ and emgedge/options/. Do not edit; run `{COMMAND}`.
"""'''


def verbs():
    """The public functions that are decorated with `verb`, by name."""
    public = {name: getattr(emgedge, name) for name in emgedge.__all__}
    return {name: function for name, function in public.items() if hasattr(function, "__wrapped__")}


def stub_text():
    imports = defaultdict(set)
    functions = [_function(name, function, imports) for name, function in verbs().items()]
    standard, own = [], []
    for module, names in sorted(imports.items()):
        lines = own if module.startswith("emgedge") else standard
        lines.append(f"from {module} import {', '.join(sorted(names))}")
    return "\n\n".join([HEADER, "\n".join(standard), "\n".join(own), *functions]) + "\n"


def _function(name, function, imports):
    signature, lines = inspect.signature(function), []
    for parameter in signature.parameters.values():
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in lines:
            lines.append("*")
        default = "" if parameter.default is parameter.empty else f" = {_value(parameter.default)}"
        lines.append(f"{parameter.name}: {_type(parameter.annotation, imports)}{default}")
    parameters = "".join(f"    {line},\n" for line in lines)
    docstring = textwrap.indent('"""' + function.__doc__.replace("\\", "\\\\") + '\n"""', "    ")
    result = _type(signature.return_annotation, imports)
    return f"def {name}(\n{parameters}) -> {result}:\n{docstring}"


def _value(default):
    if callable(default):
        return "..."
    return json.dumps(default) if isinstance(default, str) else repr(default)


def _type(annotation, imports):
    """An annotation in short names. What they need is added to `imports`."""

    def shorten(match):
        imports[match[1]].add(match[2])
        return match[2]

    is_class = isinstance(annotation, type)
    text = f"{annotation.__module__}.{annotation.__name__}" if is_class else repr(annotation)
    text = text.replace("builtins.", "").replace(", None, None]", "]")
    return re.sub(r"([\w.]+)\.(\w+)", shorten, text)


if __name__ == "__main__":
    write_atomically(PATH, stub_text())
    print(f"Wrote {PATH}")
