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
    """Or, as the demo does, runs until it is stopped."""
    live = ("demo", "flash", "record", "monitor", "recalibrate")
    return arguments[0] in live or "--port" in arguments
