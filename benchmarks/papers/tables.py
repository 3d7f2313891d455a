"""Tables of results, and their places in a Markdown page."""

import re
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    name: str
    """In a page, the table stands between <!-- NAME --> and <!-- /NAME -->."""
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    """How much of the protocol was run."""

    def markdown(self) -> str:
        lines = [f"| {' | '.join(row)} |" for row in (self.headings, *self.rows)]
        lines.insert(1, "|---" * len(self.headings) + "|")
        return "\n".join([*lines, "", self.note]).strip()

    def placed_in(self, page: str) -> str:
        """`page`, with this table in place of the one that it had."""
        opening, closing = f"<!-- {self.name} -->", f"<!-- /{self.name} -->"
        found = re.search(f"{re.escape(opening)}.*?{re.escape(closing)}", page, re.DOTALL)
        if found is None:
            raise ValueError(f"the page has no {opening} ... {closing}")
        return page.replace(found[0], f"{opening}\n{self.markdown()}\n{closing}")


def percent(fraction: float) -> str:
    return f"{100 * fraction:.1f}"
