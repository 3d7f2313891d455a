"""Checks on the float half of a model that came from a file. The integer half has its proof."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from emgedge.features import Filters
from emgedge.features.filters import Section
from emgedge.fixed import Program
from emgedge.layers import forward
from emgedge.layers.forest import Forest
from emgedge.pipeline import Pipeline
from emgedge.pipeline.adc_scaling import AdcScaling, SourceAdc
from emgedge.pipeline.outputs import OutputRule
from emgedge.pipeline.robust.base import Part
from emgedge.records import Record

_SCALARS: dict[object, tuple[type, ...]] = {
    int: (int,),
    float: (int, float),
    str: (str,),
    bool: (bool, int),
}
_LARGEST_COUNT = 1 << 16


def check_pipeline(pipeline: Pipeline, program: Program) -> None:
    """Raise some exception unless `pipeline` runs, and describes the same model as `program`."""
    for record in _records(pipeline):
        _check_record(record)
    front, rule = pipeline.front, pipeline.rule
    floating = (len(front.channels), front.rate, front.window, front.hop, pipeline.head)
    _require(
        floating == (program.channels, program.rate, program.window, program.hop, program.head),
        "its float and integer halves disagree",
    )
    _require(all(isinstance(name, str) for name in front.channels), "a channel has no name")
    _require(isinstance(front.adc, AdcScaling), "the ADC scaling is missing")
    _require(isinstance(front.filters, Filters), "the filters are missing")
    _require(front.reference_level.shape == (program.channels,), "a reference level is missing")
    _require(bool(np.all(front.reference_level > 0)), "a reference level is not positive")
    if isinstance(rule, OutputRule):
        _require(0 < rule.weight <= 1, "the rule is out of range")
    else:
        _require(-1 <= rule.rest < len(pipeline.labels), "the rule is out of range")
        _require(rule.votes > 0, "the rule is out of range")
        if rule.levels is not None:
            shapes = (rule.levels.weights.shape, rule.levels.resting.shape)
            fitting = ((len(pipeline.labels), program.channels), (program.channels,))
            _require(shapes == fitting, "a gesture's level is missing")
    _require(
        all(feature.shortest_window <= front.framing.length for feature in front.features),
        "a feature is longer than the window",
    )
    signal = np.random.default_rng(0).normal(size=(program.channels, front.framing.length))
    with np.errstate(all="ignore"):
        y = forward(pipeline.layers, front.vectors(signal))
        _require(y.shape == (1, len(pipeline.head.names)), "its layers do not fit")
        rule.apply(y, front.level(signal), np.ones(1, bool))
        if pipeline.parts is not None:
            _require(all(isinstance(part, Part) for part in pipeline.parts), "a part is unknown")
            pipeline.decisions(np.zeros((front.window + front.hop, program.channels)))


def _records(value: object) -> Iterator[Record]:
    if isinstance(value, Record):
        yield value
        value = tuple(getattr(value, field.name) for field in dataclasses.fields(value))
    if isinstance(value, tuple):
        for item in value:
            yield from _records(item)


def _check_record(record: Record) -> None:
    """Check for faults that one trial run would miss, or that would make it loop for ever."""
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        sound = isinstance(value, _SCALARS.get(field.type, object))
        if sound and field.type is int and field.name != "offset":
            sound = abs(value) <= _LARGEST_COUNT
        _require(sound, f"'{field.name}' is out of range")
    if isinstance(record, AdcScaling):
        _require(record.low < record.high and record.scale > 0, "the ADC scaling is out of range")
        counts = isinstance(record.source, SourceAdc) and record.scale in (0.5, 1)
        _require(record.source is None or counts, "the recordings' ADC is out of range")
    elif isinstance(record, SourceAdc):
        widths = all(n in range(4, 17) for n in (record.bits, record.fewest_bits or record.bits))
        _require(
            widths and 0 <= record.zero < 2**record.bits, "the recordings' ADC is out of range"
        )
    elif isinstance(record, Filters):
        sections = all(isinstance(section, Section) for section in record.sections)
        _require(sections and 0 <= record.dc_shift < 32, "a filter is out of range")
    elif isinstance(record, Section):
        known = record.response in ("low-pass", "high-pass", "notch")
        _require(
            known and 0 < record.frequency < 0.5 and record.damping > 0, "a filter is unstable"
        )
    elif isinstance(record, Forest):
        splits = np.arange(len(record.children))[:, None]
        _require(bool(np.all((record.children < 0) | (record.children > splits))), "a tree loops")


def _require(condition: bool, failure: str) -> None:
    if not condition:
        raise ValueError(failure)
