"""Renders the results of a build or a comparison as HTML."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2

from emgedge.compiler import Model
from emgedge.compiler.templating import templates
from emgedge.evaluation.folds import KIND_NAMES, SEGMENTS
from emgedge.evaluation.held_out import HeldOut
from emgedge.evaluation.report import scatter, timeline
from emgedge.evaluation.report.stages import stage_rows, tensor_rows
from emgedge.evaluation.wording import candidate_name
from emgedge.version import VERSION

Json = Mapping[str, Any]

_CHECK_ROW = r'<tr id="check-{}">.*?</tr>'


def build_page(model: Model, report: Json, held_out: HeldOut | None) -> str:
    """`report` is report.json."""
    candidates = _finalists(report["search"]) if report["search"] else []
    if not candidates and held_out is not None:
        cost = {"instructions": report["instructions"], **report["library"]}
        score = {"accuracy": report["accuracy"], "chosen": True, "problem": None}
        candidates = [{"name": model.options.model, **cost, **score}]
    return _page("build", model, report, held_out, candidates)


def comparison_page(
    model: Model, search: Json, held_out: HeldOut | None, saturation: Mapping[str, int]
) -> str:
    """`search` is compare.json, and `model` the one that it chose."""
    facts = {"search": search, "stages": search["stages"], "saturation": saturation}
    return _page("comparison", model, facts, held_out, _finalists(search))


def with_checks(page: str, checks: Sequence[Json]) -> str:
    """A build's page with the outcome of `verify` in place of what it said of those targets."""
    row = _template("check")
    for check in checks:
        text = row.render(on=check["on"], check=check).strip()
        page = re.sub(_CHECK_ROW.format(check["on"]), text.replace("\\", r"\\"), page, flags=re.S)
    return page


def _finalists(search: Json) -> list[Json]:
    scored = (c for c in search["candidates"] if c["accuracy"] is not None and c["instructions"])
    return [
        {**c, "name": candidate_name(c["model"], c["project"], c["features"], c["drop_channels"])}
        for c in scored
    ]


def _page(
    kind: str,
    model: Model,
    report: Json,
    held_out: HeldOut | None,
    candidates: Sequence[Json],
) -> str:
    plots = {
        title: scatter.scatter(
            [scatter.Point(c["name"], c["accuracy"], c[key], c["chosen"]) for c in candidates]
        )
        for key, title in (
            ("instructions", "Instructions per decision"),
            ("flash_bytes", "Flash, bytes"),
        )
        if candidates
    }
    return _template("page").render(
        kind=kind,
        version=VERSION,
        model=model.describe(),
        report=report,
        scores=held_out and held_out.scores,
        held_out_by=held_out and held_out.by,
        kind_names=KIND_NAMES,
        segments=SEGMENTS,
        signal=held_out and timeline.timeline_of(held_out.model, held_out.test),
        candidates=candidates,
        plots=plots,
        stages=stage_rows(model.program, report["stages"]),
        tensors=tensor_rows(model.program, report["saturation"] or {}),
        sizes={"columns": timeline.COLUMNS, "width": scatter.WIDTH, "height": scatter.HEIGHT},
    )


def _template(name: str) -> jinja2.Template:
    environment = templates(count=_count, percent=_percent, colour=_colour)
    return environment.get_template(f"report/{name}.html.j2")


def _count(value: float | None) -> str:
    return "\N{EN DASH}" if value is None else f"{value:,}"


def _percent(share: float | None) -> str:
    return "\N{EN DASH}" if share is None else f"{100 * share:.1f}\N{NO-BREAK SPACE}%"


def _colour(index: int) -> str:
    """Neighbouring classes lie a golden angle apart in hue, and differ in lightness."""
    return f"hsl({(210 + 137.5 * index) % 360:.0f} 60% {(42, 58, 72)[index % 3]}%)"
