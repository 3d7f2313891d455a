from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.facts import model_facts, robust_facts
from emgedge.cli.flags import Command, Data, Json
from emgedge.cli.output import command_line, print_facts, print_json
from emgedge.options.data import DataOptions
from emgedge.options.search import LimitOptions, SearchOptions
from emgedge.options.training import TrainOptions

Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE.emge", help="The model file to write.")
]


def train(output: Output, data: Data = None, json: Json = False, **options: Any) -> None:
    """Train a model, convert it to integer arithmetic and save it."""
    description = emgedge.train(data, output, **options).describe()
    if json:
        print_json(description | {"output": str(output)})
    else:
        steps = {"Wrote": output, "Next": command_line("build", output)}
        print_facts(model_facts(description) | robust_facts(description) | steps)


command = Command(
    train,
    (DataOptions, TrainOptions, LimitOptions, SearchOptions),
    examples=(
        "train recordings --rate 1000 -o hand.emge",
        "train recordings --rate 1000 --model lda --features mav,wl,burg:4 -o hand.emge",
        "train recordings --rate 1000 --model auto --max-flash 8k --max-ram 2k -o hand.emge",
    ),
)
