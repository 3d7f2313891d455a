"""The last lines of `train` and `build`: the verdict, its causes, and the next step."""

from collections.abc import Mapping
from typing import Any


def closing_facts(advice: Mapping[str, Any], next_command: str) -> dict[str, str]:
    """A poor model leads back to the recordings and the options, not on to `next_command`."""
    facts = {"Verdict": f"{advice['verdict']}. {advice['summary']}"}
    findings = advice["findings"]
    for number, finding in enumerate(findings, 1):
        name = f"Advice {number}" if len(findings) > 1 else "Advice"
        facts[name] = f"{finding['evidence']} {finding['action']}"
    if advice["verdict"] == "poor":
        return facts | {"Next": "follow the advice above, then run this command again"}
    return facts | {"Next": next_command}
