from typing import Any

import emgedge
from emgedge.cli.flags import Command, Data, Json
from emgedge.cli.output import print_facts, print_json, print_table
from emgedge.options.data import DataOptions


def inspect(data: Data = None, json: Json = False, **options: Any) -> None:
    """Show what recordings hold: channels, rate and classes."""
    from emgedge.data.wording import listing

    summary = emgedge.inspect(data, **options)
    if json:
        print_json(summary)
        return
    kind = "integers" if summary["integer"] else "floats"
    facts = {
        "Recordings": f"{summary['recordings']:,}",
        "Channels": f"{summary['channels']} ({listing(summary['channel_names'])})",
        "Rate": f"{summary['rate']:g} Hz",
        "Samples": f"{summary['samples']:,} ({summary['seconds']:,.1f} s)",
        "Values": f"{kind} from {summary['minimum']:g} to {summary['maximum']:g}",
    }
    if summary["unlabelled_samples"]:
        facts["Unlabelled"] = f"{summary['unlabelled_samples']:,} samples"
    for name, values in summary["fields"].items():
        if name != "label":
            facts[f"Field {name}"] = listing(values)
    print_facts(facts)
    print_table(
        ("Class", "Repetitions", "Samples", "Seconds"),
        (
            (row["label"], row["repetitions"], f"{row['samples']:,}", f"{row['seconds']:,.1f}")
            for row in summary["classes"]
        ),
    )


command = Command(
    inspect,
    (DataOptions,),
    examples=(
        "inspect recordings --rate 1000",
        "inspect study --pattern '{subject}/{label}_{rep}.csv' --where subject=1 --rate 1000",
    ),
)
