from typing import Any

import emgedge
from emgedge.cli.facts import saturation_text
from emgedge.cli.flags import Command, Data, Json, ModelFile
from emgedge.cli.output import percent, print_facts, print_json, print_table
from emgedge.options.data import DataOptions


def evaluate(file: ModelFile, data: Data = None, json: Json = False, **options: Any) -> None:
    """Score a model's integer program on labelled recordings."""
    scores = emgedge.evaluate(file, data, **options)
    if json:
        print_json(scores)
        return
    print_facts(
        {
            "Accuracy": f"{percent(scores['accuracy'])} in integers, as on the chip",
            "In floats": percent(scores["float_accuracy"]),
            "Agreement": f"{percent(scores['agreement'], 2)} between the two",
            "Windows": f"{scores['windows']:,}",
            "Saturation": saturation_text(scores["saturation"]),
        }
    )
    print_table(
        ("Class", "Windows", "Recall", "Precision"),
        (
            (row["label"], f"{row['windows']:,}", percent(row["recall"]), percent(row["precision"]))
            for row in scores["classes"]
        ),
    )


command = Command(
    evaluate,
    (DataOptions,),
    examples=(
        "evaluate hand.emge next-day",
        "evaluate hand.emge study --pattern '{set}/{label}_{rep}.csv' --where set=test",
    ),
)
