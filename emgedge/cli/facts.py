"""Lines that several commands print."""

from collections.abc import Mapping
from typing import Any

from emgedge.cli.output import counted


def model_facts(model: Mapping[str, Any]) -> dict[str, str]:
    """From `Model.describe`."""
    return {"Model": model["model"]}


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
