"""Renders the results of a build or a comparison as HTML."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2

from emgedge.compiler import Model
from emgedge.compiler.templating import templates
from emgedge.evaluation.advice import advise
from emgedge.evaluation.findings import Evidence
from emgedge.evaluation.folds import KIND_NAMES, SEGMENTS
from emgedge.evaluation.report import classes, scatter, timeline, traces
from emgedge.evaluation.report.stages import stage_rows, tensor_rows
from emgedge.evaluation.wording import candidate_name
from emgedge.targets.wiring_text import wiring_facts
from emgedge.version import VERSION

Json = Mapping[str, Any]

_CHECK_ROW = r'<tr id="check-{}">.*?</tr>'
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def build_page(model: Model, report: Json, evidence: Evidence | None) -> str:
    """`report` is report.json. `evidence` is None if the model came without recordings."""
    return _page("build", model, report, evidence)


def comparison_page(
    model: Model, search: Json, evidence: Evidence, saturation: Mapping[str, int]
) -> str:
    """`search` is compare.json, and `model` the one that it chose."""
    facts = {"search": search, "stages": search["stages"], "saturation": saturation}
    return _page("comparison", model, facts | {"advice": advise(evidence)}, evidence)


def with_checks(page: str, checks: Sequence[Json]) -> str:
    """A build's page with the outcome of `verify` in place of what it said of those targets."""
    row = _template("check")
    for check in checks:
        text = row.render(on=check["on"], check=check).strip()
        page = re.sub(_CHECK_ROW.format(check["on"]), text.replace("\\", r"\\"), page, flags=re.S)
    return page


def _finalists(search: Json, score: str) -> list[Json]:
    scored = (c for c in search["candidates"] if c[score] is not None and c["instructions"])
    return [
        {**c, "name": candidate_name(c["model"], c["project"], c["features"], c["drop_channels"])}
        for c in scored
    ]


def _page(kind: str, model: Model, report: Json, evidence: Evidence | None) -> str:
    held_out = evidence.held_out if evidence else None
    labels = evidence.dataset.labels if evidence else ()
    continuous = model.head.continuous
    score = "r2" if continuous else "accuracy"
    candidates = _finalists(report["search"], score) if report["search"] else []
    plots = {
        title: scatter.scatter(
            [scatter.Point(c["name"], c[score], c[key], c["chosen"]) for c in candidates],
            r2=continuous,
        )
        for key, title in (
            ("instructions", "Instructions per decision"),
            ("flash_bytes", "Flash, bytes"),
        )
        if len(candidates) > 1
    }
    return _template("page").render(
        kind=kind,
        version=VERSION,
        model=model.describe(),
        report=report,
        advice=report["advice"],
        health=evidence and evidence.health,
        continuous=continuous,
        labels=labels,
        colours={x: _colour(i) for i, x in enumerate(dict.fromkeys(model.labels + labels))},
        wiring=report.get("live") and wiring_facts(report),
        scores=held_out and held_out.scores,
        held_out_by=held_out and held_out.by,
        kind_names=KIND_NAMES,
        segments=SEGMENTS,
        **_pictures(evidence),
        candidates=candidates,
        plots=plots,
        stages=stage_rows(model.program, report["stages"]),
        tensors=tensor_rows(model.program, report["saturation"] or {}),
        sizes={
            "columns": timeline.COLUMNS,
            "width": scatter.WIDTH,
            "height": scatter.HEIGHT,
            "map_width": classes.WIDTH,
            "map_height": classes.HEIGHT,
            "name": classes.LONGEST_NAME,
        },
    )


def _pictures(evidence: Evidence | None) -> dict[str, object]:
    """What is drawn of the test set."""
    pictures: dict[str, object] = dict.fromkeys(("class_map", "signal", "traces"))
    if evidence is None or (held_out := evidence.held_out) is None:
        return pictures
    if held_out.model.head.continuous:
        return pictures | {"traces": traces.traces_of(held_out.model, held_out.test)}
    return pictures | {
        "class_map": classes.class_map(evidence.windows, evidence.dataset.labels),
        "signal": timeline.timeline_of(held_out.model, held_out.test),
    }


def _template(name: str) -> jinja2.Template:
    environment = templates(count=_count, percent=_percent, decimal=_decimal, colour=_colour)
    environment.finalize = _visible
    return environment.get_template(f"report/{name}.html.j2")


def _visible(value: object) -> object:
    """Spell out characters that would vanish, or turn the text round, as in a label."""
    if type(value) is not str:
        return value
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), value)


def _count(value: float | None) -> str:
    return "\N{EN DASH}" if value is None else f"{value:,}"


def _percent(share: float | None) -> str:
    return "\N{EN DASH}" if share is None else f"{100 * share:.1f}\N{NO-BREAK SPACE}%"


def _decimal(value: float | None) -> str:
    return "\N{EN DASH}" if value is None else f"{value:.3f}"


def _colour(index: int) -> str:
    """Neighbouring classes lie a golden angle apart in hue, and differ in lightness."""
    return f"hsl({(210 + 137.5 * index) % 360:.0f} 60% {(42, 58, 72)[index % 3]}%)"
