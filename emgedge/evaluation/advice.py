"""A verdict on a model, and for one that is not good, what the evidence points to."""

from dataclasses import asdict
from typing import Any

from emgedge.data.wording import listing
from emgedge.evaluation import findings
from emgedge.evaluation.findings import FAIR, GOOD, POOR, UNKNOWN, Evidence, Finding, percent
from emgedge.evaluation.folds import SEGMENTS
from emgedge.evaluation.held_out import HeldOut
from emgedge.evaluation.metrics import FEWEST_WINDOWS
from emgedge.evaluation.regression_advice import judge

_LEAST = {GOOD: (0.9, 0.75), FAIR: (0.8, 0.5)}
"""For each verdict, the least class-balanced accuracy and the least recall of any class."""
_OPENINGS = {
    GOOD: "The model tells the classes apart",
    FAIR: "The model makes errors that a wearer will notice",
    POOR: "The model is not ready for use",
}


def advise(evidence: Evidence | None) -> dict[str, Any]:
    """The JSON value of `advice`: a `verdict`, a `summary`, and `findings` with the causes first.

    `evidence` is None for a model that comes without its recordings.
    """
    if evidence is None:
        return _advice(UNKNOWN, "The model came without recordings, so it was not tested.", [])
    held_out = evidence.held_out
    if held_out is None:
        summary = "No repetition could be held out, so the model was not tested."
        return _advice(UNKNOWN, summary, [*findings.few_repetitions(evidence)])
    if held_out.model.head.continuous:
        return _advice(*judge(evidence, held_out))
    balanced, worst = held_out.scores["balanced_accuracy"], held_out.scores["worst_class"]
    tested = [row for row in held_out.scores["classes"] if row["windows"]]
    reached = (
        v for v, least in _LEAST.items() if balanced >= least[0] and worst["recall"] >= least[1]
    )
    verdict = next(reached, POOR)
    if verdict != POOR and (doubt := _doubt(held_out)):
        causes = [] if verdict == GOOD else _causes(evidence, held_out)
        return _advice(UNKNOWN, doubt, causes or [*findings.few_repetitions(evidence)])
    summary = (
        f"{_OPENINGS[verdict]}: on held-out windows, the average class is right "
        f"{percent(balanced)} of the time"
    )
    if percent(worst["recall"]) != percent(balanced):
        summary += f", and '{worst['label']}' only {percent(worst['recall'])}"
    summary += f". Guessing gives {percent(1 / len(tested))}." if verdict == POOR else "."
    return _advice(verdict, summary, [] if verdict == GOOD else _causes(evidence, held_out))


def _doubt(held_out: HeldOut) -> str | None:
    """Why a high score proves little, if it does."""
    if held_out.by == SEGMENTS:
        return (
            "The test set came from the same contractions as the training set, so it proves little."
        )
    if held_out.scores.get("leakage"):
        return "The test set shares signal with the training set, so the accuracy is too high."
    windows = {row["label"]: row["windows"] for row in held_out.scores["classes"]}
    if scarce := [f"'{x}'" for x in held_out.test.labels if windows.get(x, 0) < FEWEST_WINDOWS]:
        return f"Too few windows of {listing(scarce)} were held out to judge the model."
    return None


def _causes(evidence: Evidence, held_out: HeldOut) -> list[Finding]:
    """A cause that spoils every class stands alone, since other findings would follow from it."""
    if swapped := [*findings.swapped_labels(evidence, held_out)]:
        return swapped
    found = [*findings.lost_in_integers(evidence, held_out)]
    if found and held_out.scores["float_accuracy"] >= _LEAST[GOOD][0]:
        return found
    for test in (
        findings.unsteady_channel,
        findings.odd_repetitions,
        findings.undecided_windows,
        findings.several_subjects,
        findings.weak_model,
        findings.confused_classes,
        findings.faulty_channels,
    ):
        found += test(evidence, held_out)
    found += findings.few_repetitions(evidence)
    action = "Record more repetitions, or add electrodes."
    if not evidence.searched:
        action = "Try --model auto, record more repetitions, or add electrodes."
    return found or [Finding("no_single_cause", "The errors have no single cause.", action)]


def _advice(verdict: str, summary: str, found: list[Finding]) -> dict[str, Any]:
    return {"verdict": verdict, "summary": summary, "findings": [asdict(f) for f in found]}
