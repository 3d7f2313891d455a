from typing import Any

import emgedge
from emgedge.cli.flags import Command, Json
from emgedge.cli.output import print_facts, print_json


def boards(json: Json = False, **options: Any) -> None:
    """List the boards and cores that --board takes."""
    report = emgedge.boards(**options)
    if json:
        print_json(report)
        return
    for board in report["boards"]:
        print(f"{board['name']}: {board['description']}")
        print_facts({f"  {name}": text for name, text in _facts(board).items()})
        print()
    print("A core gets a static library, for your own firmware:")
    print_facts({f"  {c['name']}": f"has run {'; '.join(c['has_run'])}" for c in report["cores"]})
    print("\nNothing has run on a physical board. --board also takes a folder for your own.")


def _facts(board: dict[str, Any]) -> dict[str, str]:
    memory = f"{board['flash_bytes'] // 1024} KiB of flash, {board['ram_bytes'] // 1024} KiB of RAM"
    verbs = "record and decide live" if board["takes_model"] else "only record,"
    live = f"{verbs} on up to {board['live_channels']} channels"
    return {
        "Chip": f"{board['core']}, {memory}",
        "Can": f"{live} of {board['adc_bits']} bits" if board["live_channels"] else "only replay",
        "Build": "an Arduino sketch and PlatformIO project" if board["sketch"] else "an image",
        "Flash by": ", ".join(board["flash_tools"]) or "the board's own tools",
        "Has run": "; ".join(board["has_run"]) or "nowhere",
    }


command = Command(boards, (), examples=("boards", "boards --json"))
