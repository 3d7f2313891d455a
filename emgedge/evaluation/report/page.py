"""From the facts of a build or a comparison to the text of the page."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2

from emgedge.compiler import Model
from emgedge.evaluation.held_out import HeldOut
from emgedge.evaluation.report import scatter, timeline
from emgedge.evaluation.report.stages import stage_rows, tensor_rows
from emgedge.resources import TEMPLATES
from emgedge.version import VERSION

Json = Mapping[str, Any]

_CHECK_ROW = r'<tr id="check-{}">.*?</tr>'


def build_page(
    model: Model,
    report: Json,
    held_out: HeldOut | None = None,
    candidates: Sequence[Json] = (),
) -> str:
    """`report` is report.json. `candidates` are the finalists, if a search chose the model."""
    if not candidates and report["accuracy"] is not None:
        alone = {"accuracy": report["accuracy"], "instructions": report["instructions"]}
        candidates = [{"name": model.options.model, "chosen": True, **report["library"], **alone}]
    return _page("build", model, report, held_out, candidates)


def comparison_page(
    model: Model,
    report: Json,
    held_out: HeldOut | None,
    candidates: Sequence[Json],
) -> str:
    """`model` is the chosen one. `report` may hold its `stages` and `saturation`."""
    return _page("comparison", model, report, held_out, candidates)


def with_checks(page: str, checks: Sequence[Json]) -> str:
    """A build's page with the outcome of `verify` in place of what it said of those targets."""
    row = _environment().get_template("report/check.html.j2")
    for check in checks:
        text = row.render(on=check["on"], check=check).strip()
        page = re.sub(_CHECK_ROW.format(check["on"]), text.replace("\\", r"\\"), page, flags=re.S)
    return page


def _page(
    kind: str,
    model: Model,
    report: Json,
    held_out: HeldOut | None,
    candidates: Sequence[Json],
) -> str:
    measured = [c for c in candidates if c.get("instructions") and c["accuracy"] is not None]
    plots = {
        title: scatter.scatter(
            [scatter.Point(c["name"], c["accuracy"], c[key], c["chosen"]) for c in measured]
        )
        for key, title in (
            ("instructions", "Instructions a decision"),
            ("flash_bytes", "Flash, bytes"),
        )
        if measured
    }
    return (
        _environment()
        .get_template("report/page.html.j2")
        .render(
            kind=kind,
            version=VERSION,
            model=model.describe(),
            report=report,
            scores=held_out and held_out.scores,
            signal=held_out and timeline.timeline_of(held_out.model, held_out.test),
            candidates=candidates,
            plots=plots,
            stages=stage_rows(model.program, report.get("stages", ())),
            tensors=tensor_rows(model.program, report.get("saturation") or {}),
            sizes={"columns": timeline.COLUMNS, "width": scatter.WIDTH, "height": scatter.HEIGHT},
        )
    )


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"count": _count, "percent": _percent, "colour": _colour}
    return environment


def _count(value: float | None) -> str:
    return "\N{EN DASH}" if value is None else f"{value:,}"


def _percent(share: float | None) -> str:
    return "\N{EN DASH}" if share is None else f"{100 * share:.1f}\N{NO-BREAK SPACE}%"


def _colour(index: int) -> str:
    """Neighbouring classes lie a golden angle apart in hue, and differ in lightness."""
    return f"hsl({(210 + 137.5 * index) % 360:.0f} 60% {(42, 58, 72)[index % 3]}%)"
