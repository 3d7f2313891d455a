from collections.abc import Mapping, Sequence
from pathlib import Path
from string import ascii_uppercase
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.facts import held_out_text, leakage_caveat, model_facts
from emgedge.cli.flags import Command, Data, Json
from emgedge.cli.output import command_line, decimal, percent, print_facts, print_json, print_table
from emgedge.options.data import DataOptions
from emgedge.options.search import LimitOptions, SearchOptions
from emgedge.options.training import TrainOptions

Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="DIR", help="Where to write; by default build/compare."),
]
Row = Mapping[str, Any]

_HEADINGS = ("Model", "On", "Ch", "Float", "Integer", "Flash", "RAM", "Instructions", "Fits")


def compare(data: Data = None, output: Output = None, json: Json = False, **options: Any) -> None:
    """Rank features and models by accuracy and cost, and keep the best that fits.

    Options that are given stay fixed; with --model, only its features are searched. Accuracy is
    measured on held-out repetitions. An interrupted search resumes.
    """
    result = emgedge.compare(data, output, **options)
    if json:
        print_json(result)
        return
    best, model = result["best"], Path(result["directory"], "best.emge")
    facts = model_facts(result["model"])
    measure, scale, score = (
        ("R²", "mean R²", decimal(best["r2"]))
        if "r2" in best
        else ("Accuracy", "accuracy in %", percent(best["accuracy"]))
    )
    print_facts(
        facts
        | {
            measure: f"{score} on {held_out_text(result['held_out_by'])}"
            + (leakage_caveat(result) or "; optimistic, since they were used to choose the model"),
            "Table": f"{scale}; bytes of the library alone on {result['board']}, "
            "RAM with its stack",
            "Wrote": f"{model}, compare.json and report.html",
            "Next": command_line("build", model, *_board(options)),
        }
    )
    rows = _shown(result["candidates"])
    letters = dict(zip(dict.fromkeys(r["features"] for r in rows), ascii_uppercase, strict=False))
    channels = result["model"]["channels"]
    print_table(_HEADINGS, (_cells(row, letters[row["features"]], channels) for row in rows))
    print()
    print_facts({letter: features for features, letter in letters.items()})


def _board(options: Mapping[str, Any]) -> tuple[str, ...]:
    return ("--board", options["board"]) if options["board"] else ()


def _shown(candidates: Sequence[Row]) -> list[Row]:
    """Among candidates that differ only in channels, keep the best and any with measured cost."""
    first: dict[tuple[str, ...], Row] = {}
    return [
        row
        for row in candidates
        if first.setdefault((row["model"], row["project"], row["features"]), row) is row
        or row["fits"] is not None
    ]


def _cells(row: Row, letter: str, channels: int) -> list[object]:
    projection = f" ({row['project']})" if row["project"] else ""
    dropped = set(filter(None, (row["drop_channels"] or "").split(",")))
    if "r2" in row:
        scores = [decimal(row[key]) for key in ("float_r2", "r2")]
    else:
        scores = [percent(row[key]).removesuffix(" %") for key in ("float_accuracy", "accuracy")]
    ram = row["ram_bytes"] and row["ram_bytes"] + row["stack_bytes"]
    costs = (row["flash_bytes"], ram, row["instructions"])
    return [
        ("* " if row["chosen"] else "  ") + row["model"] + projection,
        letter,
        channels - len(dropped),
        *scores,
        *("-" if cost is None else f"{cost:,}" for cost in costs),
        {True: "yes", False: "no", None: "-"}[row["fits"]],
    ]


command = Command(
    compare,
    (DataOptions, TrainOptions, LimitOptions, SearchOptions),
    examples=(
        "compare recordings --rate 1000",
        "compare recordings --rate 1000 --board cortex-m0plus --max-flash 8k --max-ram 2k",
        "compare recordings --rate 1000 --features log-mav,burg:4 --scheduler tcp://HOST:8786",
    ),
)
