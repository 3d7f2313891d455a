from pathlib import Path
from typing import Annotated, Any

import typer

from emgedge.cli.advice import closing_facts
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
    """Train a model, convert it to integer arithmetic and save it.

    The verdict comes from a second model, on repetitions that were held out of its training set.
    """
    from emgedge.api.train import train_with_advice  # imports NumPy

    model, advice = train_with_advice(data, output, **options)
    description = model.describe()
    if json:
        print_json(description | {"output": str(output), "advice": advice})
    else:
        facts = model_facts(description) | robust_facts(description) | {"Wrote": str(output)}
        print_facts(facts | closing_facts(advice, command_line("build", output)))


command = Command(
    train,
    (DataOptions, TrainOptions, LimitOptions, SearchOptions),
    examples=(
        "train recordings --rate 1000 -o hand.emge",
        "train recordings --rate 1000 --model lda --features mav,wl,burg:4 -o hand.emge",
        "train recordings --rate 1000 --model auto --max-flash 8k --max-ram 2k -o hand.emge",
    ),
)
