from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.facts import model_facts
from emgedge.cli.flags import Command, Data, Json
from emgedge.cli.output import command_line, print_facts, print_json
from emgedge.cli.train import Output
from emgedge.options.data import DataOptions

Pretrained = Annotated[
    Path,
    typer.Argument(metavar="PRETRAINED.emge", help="A model that was trained on other subjects."),
]


def adapt(
    pretrained: Pretrained, output: Output, data: Data = None, json: Json = False, **options: Any
) -> None:
    """Adapt a pretrained model to a new subject from a few repetitions."""
    description = emgedge.adapt(pretrained, data, output, **options).describe()
    if json:
        print_json(description | {"output": str(output)})
    else:
        steps = {
            "Adapted": f"from {pretrained}",
            "Wrote": output,
            "Next": command_line("build", output),
        }
        print_facts(model_facts(description) | steps)


command = Command(
    adapt,
    (DataOptions,),
    examples=(
        "adapt pretrained.emge my-recordings -o mine.emge",
        "adapt pretrained.emge study --where subject=7 -o mine.emge",
    ),
)
