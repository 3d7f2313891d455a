"""The bar chart that `monitor` keeps up to date in a terminal."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.live import Live
from rich.measure import Measurement
from rich.table import Table
from rich.text import Text

from emgedge.cli.output import percent
from emgedge.text import printable

_STALE_SECONDS = 1.5
_DECADES = 3
_WIDTH = 40


def show_bars(decisions: Iterable[dict[str, Any]]) -> None:
    """Draw the decisions from another thread, which clears one that has become stale."""
    latest: tuple[dict[str, Any] | None, float] = (None, 0.0)

    def current() -> RenderableType:
        decision, when = latest
        return picture(decision if time.monotonic() < when + _STALE_SECONDS else None)

    with Live(get_renderable=current, refresh_per_second=15):
        try:
            for decision in decisions:
                latest = decision, time.monotonic()
        except Exception:
            latest = None, 0.0
            raise


def bar(fraction: float, width: int, style: str) -> Text:
    filled = round(max(0, width) * min(1.0, max(0.0, fraction)))
    return Text.assemble(("#" * filled, style), ("." * (width - filled), "dim"))


@dataclass(frozen=True)
class _FittedBar:
    """A narrow window scales it. Cropping would show a half as a whole."""

    fraction: float
    style: str

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        return Measurement(1, _WIDTH)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        yield bar(self.fraction, min(options.max_width, _WIDTH), self.style)


def picture(decision: dict[str, Any] | None) -> RenderableType:
    if decision is None:
        return Text("no decision: waiting for the board", "yellow")
    label, outputs = decision["label"], decision.get("values", {})
    decided = decision["reason"] is None
    if not decided:
        heading = Text(f"no decision: {decision['reason']}", "bold yellow")
        heading.append("; the outputs hold" if outputs else "")
    elif outputs:
        heading = Text("output" if len(outputs) == 1 else "outputs", "bold green")
    else:
        heading = Text(f"{printable(label)}  {percent(decision['confidence'], 0)}", "bold green")
    if "active" in decision:
        active = decision["active"]
        heading.append(f"  active: {'-' if active is None else printable(active)}", "bold magenta")
    if decided and decision.get("channel") is not None:
        heading.append(f"  without channel {decision['channel']}", "yellow")
    if decision.get("turn"):
        heading.append(f"  armband turned by {decision['turn']:.2f} electrodes", "cyan")
    table = Table.grid(padding=(0, 2))
    table.add_column(max_width=24, no_wrap=True)
    table.add_column()
    table.add_column(justify="right", min_width=7, no_wrap=True)

    def add(name: str, fraction: float, figure: str, style: str) -> None:
        table.add_row(Text(printable(name)), _FittedBar(fraction, style), Text(figure))

    for name, fraction in decision["probabilities"].items():
        add(name, fraction, percent(fraction, 0), "bold green" if name == label else "")
    for name, value in outputs.items():
        figure = f"{value:z#.4g}" if abs(value) < 1000 else f"{value:,.0f}"
        figure = printable(f"{figure} {decision['units'][name]}".strip())
        add(name, decision["fractions"][name], figure, "bold green" if decided else "dim")
    if decision["probabilities"] or outputs:
        table.add_row()
        add("contraction", decision["level"], percent(decision["level"], 0), "magenta")
    for channel, level in enumerate(decision["channel_levels"]):
        fraction = 1 + math.log10(level) / _DECADES if level else 0.0
        add(f"channel {channel}", fraction, percent(level), "cyan")
    cycles = f", {decision['cycles']:,} cycles" if decision["cycles"] else ""
    footer = Text(f"sample {decision['sample']:,}{cycles}. Ctrl-C stops.", "dim")
    return Group(heading, "", table, "", footer)
