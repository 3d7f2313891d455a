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
AlignOnly = Annotated[
    bool,
    typer.Option(
        "--align-only",
        help="Take only the armband's turn and one gain, from a few seconds of some gestures.",
    ),
]


def adapt(
    pretrained: Pretrained,
    output: Output,
    data: Data = None,
    align_only: AlignOnly = False,
    json: Json = False,
    **options: Any,
) -> None:
    """Adapt a pretrained model to a new subject from a few repetitions, or add gestures."""
    description = emgedge.adapt(
        pretrained, data, output, align_only=align_only, **options
    ).describe()
    if json:
        print_json(description | {"output": str(output)})
    else:
        steps = {
            "Adapted": f"from {pretrained}",
            **_placement_facts(description.get("placement")),
            "Wrote": output,
            "Next": command_line("build", output),
        }
        print_facts(model_facts(description) | steps)


def _placement_facts(placement: dict[str, Any] | None) -> dict[str, str]:
    if placement is None:
        return {}
    turn = f"{placement['turn']:+g} electrodes" if placement["turn"] else "none found"
    mirror = ", with the channels in reverse order" if placement["mirrored"] else ""
    return {"Turn": turn + mirror, "Gain": f"{placement['gain']:.3g}"}


command = Command(
    adapt,
    (DataOptions,),
    examples=(
        "adapt pretrained.emge my-recordings -o mine.emge",
        "adapt pretrained.emge study --where subject=7 -o mine.emge",
        "adapt pretrained.emge three-gestures --align-only -o mine.emge",
    ),
)
