from typing import Any

import emgedge
from emgedge.cli.flags import Command, Json
from emgedge.cli.output import print_facts, print_json
from emgedge.errors import CheckFailed


def doctor(json: Json = False, **options: Any) -> None:
    """Say what is missing on this machine, and how to get it.

    The exit code is 0 if build and verify can work.
    """
    report = emgedge.doctor(**options)
    if json:
        print_json(report)
    else:
        print_facts({check["name"]: _line(check) for check in report["checks"]})
        if report["ready"]:
            print("\nbuild and verify can work. For flash, one tool for your board is enough.")
    for check in report["checks"]:
        if check["required"] and not check["ok"]:
            raise CheckFailed(f"{check['name']}: {check['detail']}. To fix it: {check['advice']}.")


def _line(check: dict[str, Any]) -> str:
    if check["ok"]:
        return f"ok       {check['detail']}"
    state = "MISSING" if check["required"] else "absent "
    return f"{state}  {check['detail']}. For {check['needed_for']}: {check['advice']}"


command = Command(doctor, (), examples=("doctor", "doctor --json"))
