"""What the pages of the manual hold."""

import re

from needs import ROOT

PAGES = [
    "README.md",
    *(path.relative_to(ROOT).as_posix() for path in sorted((ROOT / "docs").rglob("*.md"))),
]


def blocks(page, language):
    text = (ROOT / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


def commands(page):
    """The indented lines that run emgedge."""
    text = (ROOT / page).read_text().replace("\\\n", "")
    return re.findall(r"^    (emgedge (?!model )[a-z].*)$", text, re.MULTILINE)


def needs_a_board(arguments):
    return arguments[0] in ("flash", "record", "monitor", "recalibrate") or "--port" in arguments
