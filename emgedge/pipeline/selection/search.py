"""Sequential searches for the columns or channels that classify held-out repetitions best."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from emgedge.arrays import Array, FloatArray, Int64Array
from emgedge.pipeline.selection.scoring import Score, held_out_score

TOLERANCE = 0.001
"""A smaller subset wins if its score is this close to the best."""
PATIENCE = 4
"""A forward search ends this many columns past the best subset."""

Subset = frozenset[int]


def plus_l_minus_r(
    X: FloatArray,
    y: Array,
    groups: Array | None = None,
    *,
    plus: int = 2,
    minus: int = 1,
    count: int | None = None,
) -> Int64Array:
    """Plus-L-minus-R selection (Stearns, 1976): add `plus` columns, then remove `minus`, in turn.

    It starts from no column if `plus` is the greater, and otherwise from all. Without `count` it
    gives the smallest subset that scores as well as any.
    """
    return best_subset(held_out_score(X, y, groups), X.shape[1], plus, minus, count)


def best_channels(
    X: FloatArray, y: Array, groups: Array | None, *, needs: Sequence[Sequence[int]], count: int
) -> Int64Array:
    """`count` channels. `needs` has, for each column, the channels that it is computed from."""
    channels, score = _by_channel(held_out_score(X, y, groups), needs)
    plus, minus = (2, 1) if 2 * count <= len(channels) else (1, 2)  # from the nearer end
    return channels[best_subset(score, len(channels), plus, minus, count)]


def ranked_channels(
    X: FloatArray, y: Array, groups: Array | None = None, *, needs: Sequence[Sequence[int]]
) -> Int64Array:
    """Rank channels by backward elimination, the least useful first. An eighth go per round."""
    by_columns = held_out_score(X, y, groups) if y.ndim == 1 else _explained_variance(X, y)
    channels, score = _by_channel(by_columns, needs)
    left, gone = list(range(len(channels))), []
    while len(left) > 1:
        without = {one: score([other for other in left if other != one]) for one in left}
        gone += sorted(left, key=lambda one: -without[one])[: max(1, len(left) // 8)]
        left = [one for one in left if one not in gone]
    return channels[gone + left]


def _explained_variance(X: FloatArray, y: FloatArray) -> Score:
    """The mean R² of a lightly regularised linear fit to continuous targets."""
    x, z = ((a - a.mean(axis=0)) / np.where(a.std(axis=0) > 0, a.std(axis=0), 1) for a in (X, y))
    gram, cross = x.T @ x / len(x) + 1e-3 * np.eye(x.shape[1]), x.T @ z / len(x)

    def score(columns: list[int]) -> float:
        weights = np.linalg.solve(gram[np.ix_(columns, columns)], cross[columns])
        return float(np.sum(weights * cross[columns]) / y.shape[1])

    return score


def _by_channel(score: Score, needs: Sequence[Sequence[int]]) -> tuple[Int64Array, Score]:
    """The channels in use, and the score of the columns that some of them give."""
    channels = np.unique(np.concatenate(needs)).astype(np.int64)
    uses = np.array([np.isin(channels, need) for need in needs])

    def score_channels(chosen: list[int]) -> float:
        columns = np.flatnonzero(~np.delete(uses, chosen, axis=1).any(axis=1)).tolist()
        return score(columns) if columns else 0.0

    return channels, score_channels


def best_subset(score: Score, size: int, plus: int, minus: int, count: int | None) -> Int64Array:
    """The best subset of `size` items that a plus-L-minus-R search finds."""
    if plus == minus or min(plus, minus) < 0:
        raise ValueError(f"plus and minus must differ and be 0 or more, not {plus} and {minus}")
    if count is not None and not 1 <= count <= size:
        raise ValueError(f"count must be from 1 to {size}, not {count}")
    scored = cache(lambda subset: score(sorted(subset)))
    best: dict[int, Subset] = {}  # of each size

    def winner() -> int:
        top = max(map(scored, best.values()))
        return min(n for n, subset in best.items() if scored(subset) >= top - TOLERANCE)

    for subset in _walk(scored, size, plus, minus):
        n = len(subset)
        best[n] = max(best.get(n, subset), subset, key=scored)
        # Once this far past a size, the walk does not come back to it.
        if count is not None and (n - minus > count if plus > minus else n + plus < count):
            break
        if count is None and plus > minus and n - minus >= winner() + PATIENCE:
            break
    return np.array(sorted(best[count or winner()]), np.int64)


def _walk(score: Callable[[Subset], float], size: int, plus: int, minus: int) -> Iterator[Subset]:
    """Each subset on the way from none to all, or from all to one."""
    every, growing = frozenset(range(size)), plus > minus
    adding, removing = [True] * min(plus, size), [False] * min(minus, size)
    subset, end = (frozenset[int](), size) if growing else (every, 1)
    if subset:
        yield subset
    ended = False
    while not ended:
        for adds in adding + removing if growing else removing + adding:
            if len(subset) != (size if adds else 1):
                moves = sorted(every - subset if adds else subset)
                subset = max((subset ^ {i} for i in moves), key=score)
                yield subset
            ended = ended or len(subset) == end
