"""How to connect a board, in the words that `build` prints and its report shows."""

from collections.abc import Mapping
from typing import Any


def wiring_facts(report: Mapping[str, Any]) -> dict[str, str]:
    """`report` is the report.json of an image that samples."""
    live = report["live"]
    inputs = ", ".join(f"{channel} on {pin}" for channel, pin in enumerate(live["pins"]))
    facts = {"Sensors": f"channel {inputs}"}
    if any(live["class_pins"]):
        pairs = zip(report["model"]["labels"], live["class_pins"], strict=True)
        facts["Outputs"] = ", ".join(f"{label} raises {pin}" for label, pin in pairs if pin)
    if live["pwm_pin"]:
        outputs = report["model"].get("outputs")
        shown = outputs[0]["name"] if outputs else "the contraction level"
        facts["PWM"] = f"{shown} on {live['pwm_pin']}"
    facts["Serial"] = f"{report['baud']} baud on {live['serial']}"
    if report.get("capture"):
        return facts
    return {**facts, "ADC": _adc(live, report["model"]), **live["summary"]}


def _adc(live: dict[str, Any], model: dict[str, Any]) -> str:
    """Describe how ADC counts map to model counts, and the sensor gain that this requires."""
    zero, shift = live["adc_zero"], live["adc_shift"]
    span = f"0 to {2 ** live['adc_bits'] - 1} over the input range"
    if not zero and not shift:
        return f"{span}, which the model takes as they are"
    centred = f"(ADC {'-' if zero > 0 else '+'} {abs(zero)})" if zero else "ADC"
    factor = f" {'x' if shift > 0 else '/'} {2 ** abs(shift)}" if shift else ""
    step = 2.0**shift / model["scale"]
    return (
        f"{span}; model counts = {centred}{factor}, so set the gain such that one ADC count is "
        f"{step:.4g} in your recordings"
    )
