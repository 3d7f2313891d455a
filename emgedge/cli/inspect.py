from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.flags import Command, Data, Json
from emgedge.cli.output import counted, percent, print_facts, print_json, print_table
from emgedge.options.data import DataOptions

_IN_USE = {"labels": "Labels from", "repetitions": "Repetitions from", "target": "Targets from"}

Plot = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Draw signals and spectra, as .png, .svg or .pdf."),
]


def inspect(data: Data = None, plot: Plot = None, json: Json = False, **options: Any) -> None:
    """Show what recordings hold: channels and their health, rate, and classes or targets."""
    summary = emgedge.inspect(data, plot=plot, **options)
    if json:
        print_json(summary)
        return
    print_facts(data_facts(summary) | ({"Wrote": str(plot)} if plot else {}))
    numbers = {column["channel"]: column["number"] for column in summary["columns"]}
    print_table(
        ("Channel", "Column", "Offset", "RMS", "Health"),
        (
            (row["channel"], numbers[n], _figure(row["offset"]), _figure(row["rms"]), _health(row))
            for n, row in enumerate(summary["health"])
        ),
        text_columns=(0, 4),
    )
    if summary["targets"]:
        print_table(
            ("Target", "Unit", "Minimum", "Maximum", "Missing samples"),
            (
                (
                    t["name"],
                    t["unit"],
                    _figure(t["minimum"]),
                    _figure(t["maximum"]),
                    f"{t['missing_samples']:,}",
                )
                for t in summary["targets"]
            ),
            text_columns=(0, 1),
        )
    if summary["classes"]:
        print_table(
            ("Class", "Repetitions", "Samples", "Seconds"),
            (
                (row["label"], row["repetitions"], f"{row['samples']:,}", f"{row['seconds']:,.1f}")
                for row in summary["classes"]
            ),
        )


def data_facts(summary: dict[str, Any]) -> dict[str, object]:
    from emgedge.data.wording import listing

    kind = "integers" if summary["integer"] else "floats"
    envelope = "; an envelope, not raw EMG" if summary["envelope"] else ""
    facts: dict[str, object] = {
        "Recordings": f"{summary['recordings']:,}",
        "Channels": f"{summary['channels']} ({listing(summary['channel_names'])})",
        "Rate": f"{summary['rate']:g} Hz",
        "Samples": f"{summary['samples']:,} ({summary['seconds']:,.1f} s)",
        "Values": f"{kind} from {summary['minimum']:g} to {summary['maximum']:g}{envelope}",
    }
    if summary["unlabelled_samples"] and not summary["targets"]:
        facts["Unlabelled"] = f"{summary['unlabelled_samples']:,} samples"
    for name, values in summary["fields"].items():
        if name != "label":
            facts[f"Field {name}"] = listing(values)
    left = defaultdict(list)
    for column in summary["columns"]:
        if column["channel"] is None:
            name = f" '{column['name']}'" if column["name"] else ""
            left[column["holds"]].append(f"{column['number']}{name}")
    for holds, names in left.items():
        heading = _IN_USE.get(holds, f"Left out ({holds})")
        facts[heading] = f"column{'s' * (len(names) > 1)} {listing(names, most=5)}"
    for number, names in enumerate(summary["duplicates"], 1):
        facts[f"Duplicates {number}"] = listing(names)
    return facts


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.3g}"


def _health(row: dict[str, Any]) -> str:
    texts = {
        "flat": f"flat in {counted(row['flat_recordings'], 'recording')}",
        "clipped": f"{percent(row['clipped'])} clipped",
        "hum": f"{percent(row['hum'], 0)} hum at {row['mains']} Hz",
        "offset": "offset near a rail of the ADC",
        "spikes": f"{counted(row['spikes'], 'spike')}, "
        f"up to {_figure(round(row['largest_spike']))} times the level",
    }
    return ", ".join(texts[problem] for problem in row["problems"]) or "good"


command = Command(
    inspect,
    (DataOptions,),
    examples=(
        "inspect recordings --rate 1000 --plot signals.png",
        "inspect study --pattern '{subject}/{label}_{rep}.csv' --where subject=1 --rate 1000",
    ),
)
