from dataclasses import asdict
from typing import Any

from emgedge.api.verb import verb
from emgedge.options.build import BuildOptions
from emgedge.options.config import PathLike, resolve
from emgedge.targets.diagnosis import diagnose


@verb()
def doctor(*, config: PathLike | None = None) -> dict[str, Any]:
    """Check whether this machine has the tools to build and verify.

    Returns `ready` and the `checks`. Each check has its `name`, what it is `needed_for`, whether it
    is `required` and `ok`, a `detail`, and `advice` on how to get what is missing.
    """
    findings = diagnose(resolve({}, config).options(BuildOptions).compiler)
    return {
        "ready": all(finding.ok for finding in findings if finding.required),
        "checks": [asdict(finding) for finding in findings],
    }
