"""Lines that several commands print."""

import shlex
from collections.abc import Mapping
from typing import Any

from emgedge.cli.output import counted, decimal, percent
from emgedge.options.config import fields_of, flag
from emgedge.options.training import TrainOptions

_MOST_OUTPUTS_NAMED = 4
_SHOWN = ("model", "features", "window", "hop", "adc_bits", "dc_removal", "signal_check", "robust")


def model_facts(model: Mapping[str, Any]) -> dict[str, str]:
    """The lines that describe a model, from the result of `Model.describe`."""
    facts = {
        "Model": f"{model['model']} on {model['features']}",
        **_head_facts(model),
        "Input": f"{counted(model['channels'], 'channel')} at {model['rate']:g} Hz, "
        f"{model['adc_bits']}-bit counts from {model['adc_low']} to {model['adc_high']}",
        "Window": f"{model['window_ms']:.5g} ms, with a decision every {model['hop_ms']:.5g} ms",
    }
    if model["robust_parts"] != ["signal_check"]:
        facts |= robust_facts(model)
    if others := _other_options(model["options"]):
        facts["Options"] = others
    if model["scale"] != 1 or model["offset"]:
        offset = f" - {model['offset']}".replace("- -", "+ ") if model["offset"] else ""
        facts["Scale"] = (
            f"counts = value x {model['scale']:.6g}{offset}; the board's gain must match"
        )
    return facts


def _head_facts(model: Mapping[str, Any]) -> dict[str, str]:
    from emgedge.data.wording import listing

    if "outputs" not in model:
        return {"Classes": ", ".join(model["labels"])}
    ranges = ("{name} ({low:.4g} to {high:.4g} {unit}".format(**one) for one in model["outputs"])
    return {"Outputs": listing((f"{text.rstrip()})" for text in ranges), most=4)}


def robust_facts(model: Mapping[str, Any]) -> dict[str, str]:
    return {"Robust": ", ".join(model["robust_parts"]).replace("_", " ") or "no signal check"}


def _other_options(options: Mapping[str, Any]) -> str:
    """The options that differ from their defaults and are on no other line, as flags."""
    words = []
    for name, field in fields_of(TrainOptions).items():
        value = options[name]
        if name in _SHOWN or value in (field.default, []):
            continue
        for one in value if isinstance(value, list) else [value]:
            text = f"{one:g}" if isinstance(one, float) else str(one)
            words += [flag(name)] if one is True else [flag(name), text]
    return shlex.join(words + ["--no-dc-removal"] * (options["dc_removal"] is False))


def accuracy_facts(report: Mapping[str, Any]) -> dict[str, str]:
    """The lines on the held-out accuracy, from the result of `build`."""
    from emgedge.evaluation.folds import SEGMENTS  # imports NumPy

    if (scores := report["held_out"]) is None:
        return {"Accuracy": "not measured; emgedge evaluate does that on other recordings"}
    origin = " of SIMULATED signals" if report["simulated"] else ""
    caveat = "; optimistic, since they helped to choose the model" if report["search"] else ""
    if report["held_out_by"] == SEGMENTS and "r2" not in scores:
        caveat = "; optimistic, since the training set came from the same recordings"
    held_out = f"{held_out_text(report['held_out_by'])}{origin}"
    windows = counted(scores["windows"], "window")
    if "r2" in scores:
        return output_facts(scores, f"on {held_out} ({windows}){leakage_caveat(scores) or caveat}")
    total = f"{percent(scores['accuracy'])} on {held_out} ({windows})"
    return {"Accuracy": total + (leakage_caveat(scores) or caveat), **class_facts(scores)}


def output_facts(scores: Mapping[str, Any], where: str) -> dict[str, str]:
    """A regressor's R², with the errors of its few outputs or else its worst one."""
    rows = scores["outputs"]
    mean = f", the mean of {len(rows)} outputs," if rows[1:] else ""
    facts = {
        "R²": f"{decimal(scores['r2'])}{mean} {where}",
        "In floats": decimal(scores["float_r2"]),
    }
    if len(rows) <= _MOST_OUTPUTS_NAMED:
        named = (f"{r['rmse']:.4g} {r['unit']}".rstrip() + f" in {r['name']}" for r in rows)
        facts["RMSE"] = ", ".join(named)
    if (varied := [row for row in rows if row["r2"] is not None])[1:]:
        worst = min(varied, key=lambda row: row["r2"])
        facts["Worst output"] = f"{worst['name']}, with R² {decimal(worst['r2'])}"
    if scores["rejection_rate"]:
        reasons = ", ".join(f"{n:,} {reason}" for reason, n in scores["undecided"].items() if n)
        facts["No decision"] = (
            f"{percent(scores['rejection_rate'])} of the windows ({reasons}), scored with the "
            "values that the outputs hold"
        )
    return facts


def class_facts(scores: Mapping[str, Any]) -> dict[str, str]:
    """What the total accuracy can hide: small classes, a bad class, and its own uncertainty."""
    worst = scores["worst_class"]
    facts = {
        "Balanced": f"{percent(scores['balanced_accuracy'])} with every class counted equally",
        "Worst class": f"{worst['label']}, with {percent(worst['recall'])} of "
        f"{counted(worst['windows'], 'window')} right",
    }
    if scores["accuracy_range"]:
        total, balanced = (
            f"{100 * low:.0f} to {percent(high, 0)}"
            for low, high in (scores["accuracy_range"], scores["balanced_accuracy_range"])
        )
        facts["Range"] = f"{total}, balanced {balanced} (95 % intervals from the repetitions)"
    return facts


def leakage_caveat(scores: Mapping[str, Any]) -> str:
    """What to add to an accuracy whose test set shares signal with the training set."""
    return "; OPTIMISTIC: the test set overlaps the training set" if scores["leakage"] else ""


def held_out_text(held_out_by: str) -> str:
    """Name the test set, given the JSON value of `held_out_by`."""
    from emgedge.evaluation.folds import KIND_NAMES  # imports NumPy

    return f"held-out {KIND_NAMES[held_out_by]}"


def saturation_text(counts: Mapping[str, int]) -> str:
    found = [f"{counted(count, 'value')} in {stage}" for stage, count in counts.items() if count]
    return ", ".join(found) or "none"


def check_text(check: Mapping[str, Any]) -> str:
    """The outcome of one comparison with the NumPy reference."""
    if check["problem"]:
        return f"FAILED: {check['problem']}"
    mismatches = counted(check["mismatches"], "mismatch", "mismatches")
    verdict = "FAILED" if check["mismatches"] else "passed"
    return f"{verdict}: {mismatches} in {check['values_compared']:,} values"
