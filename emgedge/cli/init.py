from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.flags import Command, Json
from emgedge.cli.inspect import data_facts
from emgedge.cli.output import command_line, print_facts, print_json
from emgedge.options.config import CONFIG_NAME
from emgedge.options.data import DataOptions

Data = Annotated[Path, typer.Argument(metavar="DATA", help="A file or folder of recordings.")]
Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE.toml", help="The file to write.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]


def init(
    data: Data,
    output: Output = Path(CONFIG_NAME),
    force: Force = False,
    json: Json = False,
    **options: Any,
) -> None:
    """Write a commented emgedge.toml from what the recordings hold."""
    found = emgedge.init(data, output, force=force, **options)
    if json:
        print_json(found)
        return
    config = () if output == Path(CONFIG_NAME) else ("--config", output)
    print_facts(data_facts(found) | {"Wrote": output, "Next": command_line("build", *config)})


command = Command(init, (DataOptions,), examples=("init recordings --rate 1000",))
