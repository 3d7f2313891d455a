"""The verdict on a regressor, and for one that is not good, what the evidence points to."""

from collections.abc import Iterator

from emgedge.data.wording import listing
from emgedge.evaluation import findings
from emgedge.evaluation.findings import FAIR, GOOD, POOR, UNKNOWN, Evidence, Finding, percent
from emgedge.evaluation.folds import KIND_NAMES
from emgedge.evaluation.held_out import HeldOut
from emgedge.evaluation.regression import FEWEST_WINDOWS

_GOOD_R2, _FAIR_R2 = 0.8, 0.5
_CLEAR_LOSS = _MOST_UNDECIDED = 0.05
_OPENINGS = {
    GOOD: "The model follows the target",
    FAIR: "The model makes errors that a wearer will notice",
    POOR: "The model is not ready for use",
}


def judge(evidence: Evidence, held_out: HeldOut) -> tuple[str, str, list[Finding]]:
    """The verdict, its summary and the findings."""
    scores = held_out.scores
    r2, rows = scores["r2"], scores["outputs"]
    more = [Finding("few_repetitions", "The test set is too small.", "Record for longer.")]
    if constant := [f"'{row['name']}'" for row in rows if row["r2"] is None]:
        return UNKNOWN, f"The test set shows no change in {listing(constant)}.", more
    worst = min(rows, key=lambda row: row["r2"])
    deciding = scores["rejection_rate"] < _MOST_UNDECIDED  # Held values can be right by luck.
    good = r2 >= _GOOD_R2 and worst["r2"] >= _FAIR_R2 and deciding
    verdict = GOOD if good else FAIR if r2 >= _FAIR_R2 else POOR
    if verdict != POOR and scores["leakage"]:
        return UNKNOWN, "The test set shares signal with the training set, so R² is too high.", []
    if verdict != POOR and scores["windows"] < FEWEST_WINDOWS:
        return UNKNOWN, "Too few windows were held out to judge the model.", more
    summary = f"{_OPENINGS[verdict]}: on held-out {KIND_NAMES[held_out.by]}, R² is {r2:.2f}"
    if rows[1:]:
        summary += f" on average, and {worst['r2']:.2f} for '{worst['name']}'"
    if not deciding:
        summary += f", with no decision in {percent(scores['rejection_rate'])} of the windows"
    summary += ". A constant output gives at most 0." if verdict == POOR else "."
    return verdict, summary, [] if good else [*_causes(evidence, held_out)]


def _causes(evidence: Evidence, held_out: HeldOut) -> Iterator[Finding]:
    scores = held_out.scores
    if scores["float_r2"] - scores["r2"] >= _CLEAR_LOSS:
        yield findings.integer_loss(held_out, f"R² {scores['float_r2']:.2f}", f"{scores['r2']:.2f}")
    if scores["rejection_rate"] >= _MOST_UNDECIDED:
        reason = max(scores["undecided"], key=scores["undecided"].get)
        yield Finding(
            "undecided",
            f"{percent(scores['rejection_rate'])} of the windows get no decision, mostly for the "
            f"reason '{reason}', so the outputs hold their values.",
            "Check the electrodes and the gain, and record again.",
        )
    yield from findings.several_subjects(evidence, held_out)
    yield from findings.faulty_channels(evidence, held_out)
    rows = sorted(scores["outputs"], key=lambda row: row["r2"])
    weak = [f"'{row['name']}'" for row in rows if row["r2"] < _FAIR_R2]
    if 0 < len(weak) < len(rows):
        yield Finding(
            "weak_outputs",
            f"R² is below {_FAIR_R2} for {len(weak)} of the {len(rows)} outputs, and lowest for "
            f"{listing(weak[:3])}.",
            "Put electrodes over the muscles that move them, or leave them out of --target.",
        )
    if scores["r2"] >= _GOOD_R2:
        return
    others = "--model mlp or auto" if held_out.model.options.model == "ridge" else "--model auto"
    yield Finding(
        "unexplained",
        "Much of the target's variance is left unexplained.",
        "Check that the target and the EMG are in step, and record its whole range several times."
        + f" Try {others}, or a longer --window." * (not evidence.searched),
    )
