from pathlib import Path
from typing import Annotated, Any

import typer

from emgedge.cli.facts import model_facts, output_facts
from emgedge.cli.flags import Command, Data, Json
from emgedge.cli.output import command_line, counted, percent, print_facts, print_json
from emgedge.options.data import DataOptions
from emgedge.options.training import TRAINING_ONLY, TrainOptions

Network = Annotated[
    Path, typer.Argument(metavar="NET.onnx", help="A network that was trained elsewhere.")
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="FILE.emge", help="The model file; by default NET.emge."
    ),
]
Labels = Annotated[
    str | None,
    typer.Option(
        metavar="LIST",
        help="The classes in the order of the outputs; by default the graph's, or else the data's.",
    ),
]
Order = Annotated[
    str | None,
    typer.Option(
        metavar="AXES", help="time,channels or channels,time, if the graph does not fix the order."
    ),
]
Counts = Annotated[
    bool,
    typer.Option(
        "--counts", help="Feed raw samples as ADC counts without DC, and not as they were recorded."
    ),
]


def import_(
    network: Network,
    data: Data = None,
    output: Output = None,
    labels: Labels = None,
    order: Order = None,
    counts: Counts = False,
    json: Json = False,
    **options: Any,
) -> None:
    """Compile an ONNX network that was trained elsewhere, calibrated on recordings."""
    from emgedge.api.import_ import default_output, import_and_score

    output = output or default_output(network)
    model, facts = import_and_score(
        network, data, output, labels=labels, order=order, counts=counts, **options
    )
    if json:
        print_json(model.describe() | facts | {"output": str(output)})
        return
    where = "on this data, possibly its training set"
    if model.head.continuous:
        scores = output_facts(facts, where)
    else:
        scores = {"Accuracy": f"{percent(facts['accuracy'])} {where}"}
    steps = {
        "Network": f"{network}, which gets {facts['input']}",
        "Agreement": f"{percent(facts['agreement'], 2)} of {counted(facts['windows'], 'window')}, "
        "integers with floats",
        **scores,
        "Wrote": output,
        "Next": command_line("build", output),
    }
    print_facts(model_facts(model.describe()) | steps)


command = Command(
    import_,
    (DataOptions, TrainOptions),
    examples=(
        "import net.onnx recordings --rate 1000 --features mav,wl,zc,ssc -o hand.emge",
        "import cnn.onnx recordings --rate 1000 --features raw --labels rest,fist -o hand.emge",
        "import grip.onnx recordings --rate 1000 --features mav,wl --target force",
    ),
    hidden=TRAINING_ONLY,
)
