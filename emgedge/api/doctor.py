from dataclasses import asdict
from typing import Any

from emgedge.options.build import BuildOptions
from emgedge.options.config import PathLike, resolve
from emgedge.targets.diagnosis import diagnose


def doctor(*, config: PathLike | None = None) -> dict[str, Any]:
    """Whether this machine is `ready` to build and verify, and the `checks` that tell.

    Each check has its `name`, what it is `needed_for`, whether it is `required` and `ok`, a
    `detail`, and `advice` on how to get what is missing.
    """
    findings = diagnose(resolve({}, config).options(BuildOptions).compiler)
    return {
        "ready": all(finding.ok for finding in findings if finding.required),
        "checks": [asdict(finding) for finding in findings],
    }
