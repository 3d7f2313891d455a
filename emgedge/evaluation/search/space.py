"""The search space. A candidate is the user's `TrainOptions` with the unset options filled in.

Held-out scores are noisy, and the more candidates there are, the likelier a lucky one wins. So the
lists are short.
"""

from dataclasses import replace

from emgedge.data import Dataset
from emgedge.data.envelope import is_envelope
from emgedge.evaluation.wording import candidate_name
from emgedge.models.registry import AUTO, MODELS, recipe_of
from emgedge.options.training import TrainOptions
from emgedge.pipeline.selection.request import parse_channels, parse_selection
from emgedge.pipeline.training import with_defaults

BASELINES = ("lda", "ridge")
"""The classifier and the regressor that try every front end: the quickest to fit and to run."""

MOST_PAIRED_CHANNELS = 16
"""The number of features of channel pairs grows with the square of the number of channels."""
_PAIRED = ("corr", "dcorr", "log-chol", "log-dchol")
SAMPLES_PER_ORDER = 4

_RAW = (
    "mav",
    "log-mav",
    "log-mav,log-wl",
    "log-mav,log-wl,wamp,myop",
    "log-mav,log-wl,burg:2",
    "log-mav,log-wl,burg:4",
    "log-mav,log-wl,wamp,myop,burg:4",
    "log-mav,log-wl,dcorr",
    "log-mav,log-wl,burg:4,dcorr",
    "log-mav,log-wl,log-dchol",
    "mav,log-mav,log-wl,zc,ssc,wamp,myop,burg:4,log-chol,log-dchol",
)
_ENVELOPE = ("mav", "log-mav", "log-mav,mav", "log-mav,mav,log-wl", "log-mav,mav,log-wl,corr")

_FOR_TARGETS = (
    "log-mav",
    "log-mav,mav",
    "log-mav,mav,log-wl",
    "log-mav,mav,log-wl,wl",
    "log-mav,mav,log-wl,burg:2",
    "log-mav,mav,log-wl,wl,burg:4",
    "log-mav,mav,log-wl,dcorr",
)

_ALTERNATIVES: tuple[tuple[str, str | None], ...] = (  # the slowest to fit first
    ("mlp", None),
    ("johnson", None),
    ("forest", None),
    ("llgmn", None),
    ("svm", None),
    ("logistic", None),
    ("knn", None),
    ("tree", "lda"),
    ("naive-bayes", "lda"),
    ("lda", "pca"),
)
_OTHER_REGRESSORS = (("mlp", None), ("forest", None), ("ridge", "pca"))
_RECURRENT = (("rllgmn", None), ("lstm", None))
_CHANNEL_FRACTIONS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.35, 0.2, 0.0)


def baselines(dataset: Dataset, options: TrainOptions) -> list[TrainOptions]:
    """One candidate per feature set, all with the same model."""
    continuous = bool(dataset.targets)
    model = BASELINES[continuous] if options.model == AUTO else options.model
    usual = with_defaults(replace(options, model=model), dataset)
    recipe = recipe_of(usual.model, continuous=continuous)
    if options.features is not None or recipe.features or parse_selection(options.select):
        return [usual]
    assert usual.window is not None
    samples = usual.window * dataset.rate / 1000 / options.decimate
    channels = len(dataset.channels) - len(parse_channels(options.drop_channels, dataset.channels))

    def possible(item: str) -> bool:
        name, _, order = item.partition(":")
        if name in _PAIRED and not 2 <= channels <= MOST_PAIRED_CHANNELS:
            return False
        return name.endswith("mav") or samples >= SAMPLES_PER_ORDER * int(order or 1)

    lists = _ENVELOPE if is_envelope(dataset) else _FOR_TARGETS if continuous else _RAW
    kept = (",".join(filter(possible, text.split(","))) for text in lists)
    return [replace(usual, features=text) for text in dict.fromkeys(kept)]


def alternatives(baseline: TrainOptions, *, sequence: bool) -> list[TrainOptions]:
    """The other models and projections on the same front end."""
    pairs = (*(_RECURRENT if sequence else ()), *_ALTERNATIVES)
    if baseline.model not in MODELS:
        pairs = (*((("lstm", None),) if sequence else ()), *_OTHER_REGRESSORS)
    others = (replace(baseline, model=model, project=baseline.project or p) for model, p in pairs)
    return [other for other in others if other != baseline]


def with_fewer_channels(
    baseline: TrainOptions, ranking: list[int], names: tuple[str, ...]
) -> list[TrainOptions]:
    """Variants of `baseline` that drop more and more channels, from the start of `ranking`.

    Whitened features have none: without a channel, all their columns would change.
    """
    if "chol" in (baseline.features or "").lower():
        return []
    counts = {max(1, round(share * len(ranking))) for share in _CHANNEL_FRACTIONS} - {len(ranking)}
    paired = "corr" in (baseline.features or "").lower()
    plain = len(set(names)) == len(names) and not any("," in name for name in names)
    candidates = []
    for count in sorted(counts - {1} if paired else counts, reverse=True):
        dropped = (c for c in range(len(names)) if c not in ranking[-count:])
        words = (names[c] if plain else str(c) for c in dropped)
        candidates.append(replace(baseline, drop_channels=",".join(words)))
    return candidates


def as_built(candidate: TrainOptions) -> TrainOptions:
    """Turn on probability calibration where it is free on the chip. It changes no accuracy."""
    plain = candidate.model == "lda" and not candidate.param and not candidate.learn
    return replace(candidate, param=("calibrate=true",)) if plain else candidate


def describe(candidate: TrainOptions) -> str:
    return candidate_name(
        candidate.model, candidate.project, candidate.features, candidate.drop_channels
    )
