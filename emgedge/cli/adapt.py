from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.facts import model_facts
from emgedge.cli.flags import Command, Data, Json
from emgedge.cli.output import command_line, print_facts, print_json
from emgedge.cli.train import Output
from emgedge.options.data import DataOptions

Prior = Annotated[
    Path, typer.Argument(metavar="PRIOR.emge", help="A model that was trained on other people.")
]


def adapt(
    prior: Prior, output: Output, data: Data = None, json: Json = False, **options: Any
) -> None:
    """Fit a trained model to a new wearer, from a repetition or two."""
    description = emgedge.adapt(prior, data, output, **options).describe()
    if json:
        print_json(description | {"output": str(output)})
    else:
        steps = {"Adapted": f"from {prior}", "Wrote": output, "Next": command_line("build", output)}
        print_facts(model_facts(description) | steps)


command = Command(
    adapt,
    (DataOptions,),
    examples=(
        "adapt prior.emge my-recordings -o mine.emge",
        "adapt prior.emge study --pattern '{who}/{label}_{rep}.csv' --where who=7 -o mine.emge",
    ),
)
