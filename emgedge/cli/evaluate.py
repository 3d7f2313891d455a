from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.facts import class_facts, leakage_caveat, output_facts, saturation_text
from emgedge.cli.flags import Command, Data, Json
from emgedge.cli.output import counted, decimal, percent, print_facts, print_json, print_table
from emgedge.options.data import DataOptions
from emgedge.options.evaluation import EvaluateOptions
from emgedge.options.training import TrainOptions

Source = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE.emge",
        help="A trained model. With --protocol, only its options are used, and it is optional.",
    ),
]
Protocol = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Cross-validate, training a new model per fold: repetition, session[:FIELD], "
        "subject[:FIELD], k-fold[:K] or 5x2.",
    ),
]

_CLASS_COLUMNS = {
    "Recall": "recall",
    "Precision": "precision",
    "F-measure": "f_measure",
    "Specificity": "specificity",
}
_FOLD_COLUMNS = {
    "Accuracy": "accuracy",
    "In floats": "float_accuracy",
    "Agreement": "agreement",
    "F-measure": "f_measure",
}
_STRESS_COLUMNS = {
    "Right": "right",
    "Wrong": "wrong",
    "Wrong 0.9": "confidently_wrong",
    "Undecided": "undecided",
}


def evaluate(
    file: Source = None,
    data: Data = None,
    protocol: Protocol = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Score a model's integer program on recordings with labels or targets."""
    scores = emgedge.evaluate(file, data, protocol=protocol, **options)
    if json:
        print_json(scores)
        return
    if "outputs" in scores:
        _print_regression(scores)
        return
    print_facts(_summary(scores))
    classes = [(row["label"], row["windows"], row) for row in scores["classes"]]
    _print_scores("Class", _CLASS_COLUMNS, [*classes, ("Mean", None, scores)])
    if protocol is not None:
        folds = [(row["name"], row["windows"], row) for row in scores["folds"]]
        spread = [("Mean", None, scores["mean"]), ("Deviation", None, scores["deviation"])]
        _print_scores("Held out", _FOLD_COLUMNS, folds + spread)
    if "events" in scores:
        _print_events(scores["events"])
    if "stress" in scores:
        _print_stress(scores["stress"])


def _print_regression(scores: Mapping[str, Any]) -> None:
    facts = output_facts(scores, f"in integers, as on the chip{leakage_caveat(scores)}")
    facts.pop("RMSE", None)
    facts["Windows"] = _windows(scores)
    if "saturation" in scores:
        facts["Saturation"] = saturation_text(scores["saturation"])
    print_facts(facts)
    print_table(
        ("Output", "R²", "In floats", "RMSE", "In floats", "Unit"),
        (
            (row["name"], *_r2(row), f"{row['rmse']:.4g}", f"{row['float_rmse']:.4g}", row["unit"])
            for row in scores["outputs"]
        ),
        text_columns=(0, 5),
    )
    if "folds" in scores:
        rows = [(row["name"], f"{row['windows']:,}", *_r2(row)) for row in scores["folds"]]
        spread = [(key.capitalize(), "", *_r2(scores[key])) for key in ("mean", "deviation")]
        print_table(("Held out", "Windows", "R²", "In floats"), rows + spread)


def _r2(scores: Mapping[str, Any]) -> tuple[str, str]:
    return decimal(scores["r2"]), decimal(scores["float_r2"])


def _windows(scores: Mapping[str, Any]) -> str:
    folds = f" in {len(scores['folds'])} folds" if "folds" in scores else ""
    played = ", played as a stream" if scores["stream"] else ""
    return f"{scores['windows']:,}{folds}{played}"


def _summary(scores: Mapping[str, Any]) -> dict[str, str]:
    active = "decisions" if scores["rest"] is None else f"decisions other than {scores['rest']}"
    facts = {
        "Accuracy": f"{percent(scores['accuracy'])} in integers, as on the chip"
        + leakage_caveat(scores),
        **class_facts(scores),
        "In floats": percent(scores["float_accuracy"]),
        "Agreement": f"{percent(scores['agreement'], 2)} between the two",
        "Windows": _windows(scores),
        "Kappa": decimal(scores["kappa"]),
        "Weighted AUC": decimal(scores["auc"]),
        "Active error": f"{percent(scores['active_error'])} of the {active}",
        "Instability": f"{percent(scores['instability'])} of windows change the label needlessly",
    }
    if scores["rejection_rate"]:
        facts["Rejected"] = (
            f"{percent(scores['rejection_rate'])}; "
            f"accuracy among the others {percent(scores['accepted_accuracy'])}"
        )
        reasons = (f"{n:,} {reason}" for reason, n in scores["undecided"].items() if n)
        facts["Reasons"] = ", ".join(reasons)
    if scores["onsets"]:
        delay = "-" if scores["delay_ms"] is None else f"{scores['delay_ms']:.0f} ms"
        starts = counted(scores["onsets"], "gesture onset")
        facts["Delay"] = f"{delay} (median); {scores['missed_onsets']:,} of {starts} missed"
    if "saturation" in scores:
        facts["Saturation"] = saturation_text(scores["saturation"])
    return facts


def _print_scores(
    heading: str, columns: Mapping[str, str], rows: list[tuple[str, int | None, Mapping[str, Any]]]
) -> None:
    print_table(
        (heading, "Windows", *columns),
        (
            (
                name,
                "" if windows is None else f"{windows:,}",
                *(percent(scores[key]) for key in columns.values()),
            )
            for name, windows, scores in rows
        ),
    )


def _print_events(events: Mapping[str, Any]) -> None:
    tested = f"{counted(events['gestures'], 'gesture')} in {events['seconds'] / 60:.1f} min"
    print_table(
        (tested, "Missed", "False activations", "Per hour", "Delay"),
        (
            (
                name,
                f"{row['missed']:,} ({percent(row['missed_rate'])})",
                f"{row['false_activations']:,}",
                f"{row['false_activations_per_hour']:,.0f}",
                "-" if row["delay_ms"] is None else f"{row['delay_ms']:.0f} ms",
            )
            for name, row in (("Events", events), ("Raw decisions", events["raw"]))
        ),
    )


def _print_stress(rows: list[dict[str, Any]]) -> None:
    print_table(
        ("Disturbance", *_STRESS_COLUMNS, "What helps"),
        (
            (
                row["disturbance"],
                *(percent(row[key]) for key in _STRESS_COLUMNS.values()),
                _help(row),
            )
            for row in rows
        ),
        text_columns=(0, 1 + len(_STRESS_COLUMNS)),
    )
    notes = {"Wrong 0.9": "Wrong at a confidence of 0.9 or more."}
    if any(row["has_option"] for row in rows):
        notes["*"] = "The model has this option already."
    for row in rows[1:]:
        origin = "Simulated" if row["simulated"] else "Real"
        told = f"{origin}. {row['description']} {row['advice'] or ''}".rstrip()
        notes[row["disturbance"]] = f"Skipped. {row['skipped']}" if row["skipped"] else told
    print()
    print_facts(notes)


def _help(row: Mapping[str, Any]) -> str:
    return f"{row['option'] or ''}{' *' if row['has_option'] else ''}"


command = Command(
    evaluate,
    (EvaluateOptions, DataOptions, TrainOptions),
    examples=(
        "evaluate hand.emge next-day",
        "evaluate hand.emge next-day --stream --stress",
        "evaluate hand.emge study --pattern '{set}/{label}_{rep}.csv' --where set=test",
        "evaluate hand.emge study --pattern '{subject}/{label}_{rep}.csv' --protocol subject",
        "evaluate recordings --rate 1000 --model lda --protocol k-fold:10",
    ),
)
