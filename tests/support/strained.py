"""Programs that use every kernel, with constants at the limits of what the proof accepts."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from lowered import small_dataset, small_model

import emgedge
from emgedge.compiler import compile_model
from emgedge.fixed.features.autocorrelation import AutocorrelationStage
from emgedge.fixed.features.burg import BurgStage
from emgedge.fixed.regressors.output_rule import OutputsStage
from emgedge.options.training import TrainOptions

STORED = Path(__file__).parents[1] / "stored" / "0.1.0"
LOWEST, HIGHEST = -(2**31), 2**31 - 1


def changed(stage, **fields):
    """A table repeats the given values, unless it is given as an array."""
    for name, value in fields.items():
        table = getattr(stage, name)
        if isinstance(table, np.ndarray) and not isinstance(value, np.ndarray):
            fields[name] = np.resize(value, table.shape).astype(table.dtype)
    return replace(stage, **fields)


def edited(program, output, **fields):
    """With changes to the stage that gives `output`."""
    stages = [changed(s, **fields) if s.outputs[0] == output else s for s in program.stages]
    return replace(program, stages=tuple(stages))


def with_stage(program, stage):
    return replace(program, stages=(*program.stages[:-1], stage, program.stages[-1]))


def extended(program, *copies):
    """With changed copies of stages, as (output, fields). Nothing reads what they give."""
    for number, (output, fields) in enumerate(copies):
        (stage,) = (s for s in program.stages if s.outputs[0] == output)
        outputs = tuple(f"{name}_copy{number}" for name in stage.outputs)
        program = with_stage(program, changed(stage, **fields, outputs=outputs))
    return program


def stored(name, *copies):
    return extended(emgedge.load_model(STORED / f"{name}.emge").program, *copies)


def with_adc(program, low, high):
    return replace(program, filter=replace(program.filter, low=low, high=high))


def burg():
    """Few inputs make these saturations change a coefficient, so it has many channels."""
    program, count, order = stored("rllgmn"), 64, 8
    tensors = ("lags", "edges")
    lags = AutocorrelationStage(outputs=tensors, rows=np.zeros(count, np.uint8), order=order)
    sizes = {"count": count, "input_order": order, "is_burg": 1}
    ours = [BurgStage(inputs=tensors, outputs=(f"k{n}",), order=n, **sizes) for n in (4, order)]
    windows = replace(program.windows, history=order)
    return replace(program, windows=windows, stages=(lags, *ours, *program.stages))


def svm():
    (stage,) = (s for s in stored("svm").stages if s.kernel == "svm")
    many = {
        "vectors": np.repeat(stage.vectors, 70, axis=0),
        "weights": np.repeat(stage.weights, 70, axis=1),
        "counts": stage.counts * 70,
    }
    return stored(
        "svm",
        ("margins", {"gain": 0, "weights": 1000}),
        ("margins", {"shifts": 1, "bias": [HIGHEST, LOWEST, 0]}),
        ("margins", {"degree": 3, "gain": 1 << 19, "shift": 1}),
        ("margins", many),
    )


def lstm():
    """A cell state saturates after eight steps with all gates open."""
    (stage,) = (s for s in stored("lstm").stages if s.kernel == "lstm")
    opened = changed(stage, inputs=("samples",), steps=10, weights=0, bias=1 << 20, shifts=1)
    return with_stage(stored("rllgmn"), opened)


def outputs():
    rule = {"min_level_q15": 0, "weight_q30": 1 << 28, "dead_band_q15": 0}
    program = with_adc(stored("knn"), -512, 511)
    rest = np.zeros(program.ranges["features"].size, np.int16)
    stage = OutputsStage(inputs=("features", "level"), outputs=("outputs",), rest_q15=rest, **rule)
    return with_stage(program, stage)


def gesture_level():
    program = small_model(model="lda", gesture_level=True, hold=100).program
    return edited(program, "gesture_level", weights=[1 << 23] * 3 + [1] * 6, shift=1)


@cache
def _ring():
    parts = "rotation,drift,electrodes,unknown"
    options = TrainOptions(model="lda", features="log-mav", robust=parts, adc_bits=16)
    return compile_model(small_dataset(channels=6), options).program


def drift(**fields):
    """Nearly every window moves the offsets, and far."""
    fields |= {"inputs": ("imputed", "embedding"), "rates_q15": 1 << 14, "margin": 1}
    program = edited(_ring(), "drift_corrected", gates=1 << 30, limits=1 << 30, **fields)
    return edited(program, "embedding", shifts=12)


def robust():
    ring = {"inputs": ("ring",)}
    falling = {"usual": 1 << 21, "tracking": 1 << 14, "threshold": -1 << 16}
    return extended(
        drift(budget=2, repayment=2),
        ("imputed", {"shifts": 1, "bias": [HIGHEST, LOWEST]}),
        ("turned", {**ring, "centres": [8000, -8000, 0, 0, 0], "stretches": 32767, "shift": 12}),
        ("turned", {**ring, "gain": 100, "allowance": 0, "margin": 0}),
        ("turned", {**ring, "margin": 4000}),
        ("turned", {**ring, "margin": 1000, "forgetting_q32": 1 << 24}),
        ("unknown", {"usual": [-1 << 22, 1 << 22, 1 << 20], "window_threshold": -1 << 30}),
        ("unknown", {**falling, "window_threshold": -1 << 18}),
    )


def signal_check():
    """With two channels, one that is disturbed is half of them."""
    program = compile_model(small_dataset(channels=2), TrainOptions(model="lda")).program
    return extended(program, ("signal_check", {"hold": 1, "release": 1}))


def wide_signal():
    options = {"adc_bits": 16, "bandpass": "20,400", "window": 61, "hop": 25, "learn": True}
    program = small_model(model="lda", features="log-chol,dcorr", **options).program
    gain = 1_500_000_000  # nearly the root of 2, so that the whitened trace passes 32 bits
    program = extended(program, ("chol", {"whitening_q30": [gain, gain, 0, gain, 0, 0]}))
    return edited(program, "recalibrated", bias=[LOWEST, 0, 0], centres=[32767, -32768, 0])


PROGRAMS = {
    "burg": burg,
    "svm": svm,
    "robust": robust,
    "drift": lambda: drift(centres=[8191, 8191, 8190, 8191, 8191], budget=30000),
    "16 bits": wide_signal,
    "signal check": signal_check,
    "long lstm": lstm,
    "forest": lambda: with_adc(stored("forest"), -128, 127),
    "outputs": outputs,
    "gesture level": gesture_level,
    "formulas": lambda: stored(
        "lda",
        ("features", {"multipliers": 32767, "shifts": 1}),
        ("level", {"weights": 1 << 23, "shift": 1}),
    ),
    "johnson": lambda: stored(
        "johnson",
        ("translated", {"gain_bias": [HIGHEST, 0], "delta_gamma": [16384, 32767]}),
        ("scores", {"shifts": 1, "bias": [HIGHEST, LOWEST]}),
    ),
    "llgmn": lambda: stored("llgmn", ("cepstrum", {"fraction": 1})),
    "naive bayes": lambda: stored(
        "naive-bayes", ("scores", {"gains": 32767, "shifts": [1, 12], "bias": [LOWEST, 0]})
    ),
    "convolution": lambda: stored(
        "imported-wide",
        ("convolved", {"shifts": 0, "rectify": True}),
        ("activations", {"table": [1 << 24, 0]}),
        ("scores", {"bits": 16, "bias": 32767}),
    ),
    "lstm": lambda: stored("lstm", ("steps", {"shift": 0}), ("hidden", {"shifts": 1})),
    "markov": lambda: stored(
        "rllgmn",
        ("samples", {"weights": 0, "padding": 1 << 15, "shift": 30}),
        ("samples", {"weights": 1 << 23, "shift": 0}),
        ("scores", {"shifts": -16, "bias": [1 << 28, -(1 << 28), 0]}),
    ),
}
"""For the host. Those below are for the code that is tuned to a core."""

TUNED_PROGRAMS = {
    "16 bits": wide_signal,
    "10 bits": lambda: with_adc(stored("forest"), 0, 1023),
    "12 bits": lambda: with_adc(stored("forest"), 0, 4095),
}
