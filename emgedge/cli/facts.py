"""Lines that several commands print."""

from collections.abc import Mapping
from typing import Any

from emgedge.cli.output import counted


def model_facts(model: Mapping[str, Any]) -> dict[str, str]:
    """From `Model.describe`."""
    facts = {
        "Model": f"{model['model']} on {model['features']}",
        "Classes": ", ".join(model["labels"]),
        "Input": f"{counted(model['channels'], 'channel')} at {model['rate']:g} Hz, "
        f"{model['adc_bits']}-bit counts from {model['adc_low']} to {model['adc_high']}",
        "Window": f"{model['window_ms']:.5g} ms, with a decision every {model['hop_ms']:.5g} ms",
    }
    if model["scale"] != 1 or model["offset"]:
        offset = f" - {model['offset']}".replace("- -", "+ ") if model["offset"] else ""
        facts["Scale"] = (
            f"counts = value x {model['scale']:.6g}{offset}; the board's gain must match"
        )
    return facts


def saturation_text(counts: Mapping[str, int]) -> str:
    found = [f"{counted(count, 'value')} in {stage}" for stage, count in counts.items() if count]
    return ", ".join(found) or "none"


def check_text(check: Mapping[str, Any]) -> str:
    """One comparison with the NumPy reference."""
    if check["problem"]:
        return f"FAILED: {check['problem']}"
    mismatches = counted(check["mismatches"], "mismatch", "mismatches")
    verdict = "FAILED" if check["mismatches"] else "passed"
    return f"{verdict}: {mismatches} in {check['values_compared']:,} values"
