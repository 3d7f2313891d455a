"""The order of the search: front ends, then models on the best that fits, then the finalists.

Scoring in floats is cheap and measuring is dear, so many candidates are scored and few measured.
"""

import logging
from dataclasses import asdict
from functools import cache

from threadpoolctl import threadpool_limits

from emgedge.data import Dataset
from emgedge.errors import EmgedgeError
from emgedge.evaluation.held_out import warn_of_contiguous_segments
from emgedge.evaluation.search import space
from emgedge.evaluation.search.results import Comparison
from emgedge.evaluation.search.trials import Trials, cost_text
from emgedge.evaluation.search.workers import open_workers
from emgedge.models.registry import AUTO
from emgedge.options.build import BuildOptions
from emgedge.options.search import SearchOptions
from emgedge.options.training import TrainOptions
from emgedge.pipeline.selection.request import parse_selection
from emgedge.pipeline.selection.search import ranked_channels
from emgedge.pipeline.training import decision_rule
from emgedge.targets.boards import find_board
from emgedge.targets.firmware.budget import Budget
from emgedge.targets.firmware.plans import check_options
from emgedge.targets.tools.toolchains import find_toolchain

logger = logging.getLogger(__name__)

LEADERS = 3
"""The most accurate candidates that may fit are finalists."""
THRIFTY = 4
"""So are this many of those that nothing simpler matches."""
MOST_RANKING_COLUMNS = 128


def search(
    dataset: Dataset, options: TrainOptions, build: BuildOptions, where: SearchOptions
) -> Comparison:
    """The most accurate candidate that `build` would accept, or a cheaper one that is as good.

    If `options` name a model, only its front end is sought. The result does not depend on `where`.
    """
    board, budget = find_board(build.board), Budget.of(build)
    find_toolchain(build.compiler, board.core)
    check_options(board, build)
    if options.model == AUTO and options.param:
        raise EmgedgeError("--param sets one model's settings. Name the --model, or leave it out.")
    scouts = space.scouts(dataset, options)
    with open_workers(where) as workers:
        logger.info("Searching for the best model for %s. Computing features ...", board.name)
        trials = Trials(dataset, scouts, build, workers)
        decision_rule(options, trials.tables.table.labels)
        if trials.folds.held_out == "stretches":
            warn_of_contiguous_segments(dataset)
        plan = _Plan(trials)
        best = plan.best_front_end(scouts)
        if options.model == AUTO:
            trials.screen(space.rivals(best, sequence=trials.tables.front.steps > 1))
        chosen = plan.choose(plan.finalists())
    entries = sorted(
        (trials.entry(one, chosen=one == chosen) for one in trials.floats),
        key=lambda e: (e.chosen, e.accuracy is not None, e.accuracy or e.float_accuracy),
        reverse=True,
    )
    logger.info("Chose %s.", space.describe(chosen))
    folds = trials.folds
    return Comparison(
        trials.model(chosen),
        tuple(entries),
        folds.held_out,
        len(folds.sides),
        len(folds.takes),
        board.name,
        asdict(budget),
        trials.costs[chosen]["stages"],
    )


class _Plan:
    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        self._columns = cache(lambda one: frozenset(trials.tables.columns_of(one)))

    def best_front_end(self, scouts: list[TrainOptions]) -> TrainOptions:
        """The most accurate scout that fits. Channels are dropped only if a limit binds."""
        trials, first = self._trials, scouts[0]
        trials.screen(scouts)
        if not trials.floats:
            raise EmgedgeError(f"{trials.dataset.source}: {trials.errors[scouts[-1]]}")
        trials.measure([top := self._hopeful()[0]])
        fixed = parse_selection(first.select) or first.normalise or trials.tables.front.steps > 1
        if not trials.fits(top) and not fixed:
            ranking, names = self._channel_ranking(), trials.dataset.channels
            lists = (space.with_fewer_channels(one, ranking, names) for one in scouts)
            trials.screen([one for narrowed in lists for one in narrowed])
        while probe := self._probe():
            trials.measure([probe])
        if not self._hopeful():
            raise self._impossible()
        return self._hopeful()[0]

    def finalists(self) -> list[TrainOptions]:
        """Measured, within the limits, and scored in integers."""
        trials, hopeful = self._trials, self._hopeful()
        thrifty = [
            one
            for place, one in enumerate(hopeful)
            if one.model == space.SCOUT
            and not any(self._simpler(other, one) for other in hopeful[:place])
        ]
        wanted = [*hopeful[:LEADERS], *[one for one in thrifty if one not in hopeful[:LEADERS]]]
        trials.measure([one for one in wanted[: LEADERS + THRIFTY] if trials.fits(one) is None])
        while trials.fits(top := self._hopeful()[0]) is None:
            trials.measure([top])
        fitting = [one for one in self._hopeful() if trials.fits(one)]
        trials.score(fitting[: LEADERS + THRIFTY])
        if not trials.integers:
            raise EmgedgeError(f"{trials.dataset.source}: {trials.errors[fitting[0]]}")
        return list(trials.integers)

    def choose(self, finalists: list[TrainOptions]) -> TrainOptions:
        hits, costs = self._trials.integers, self._trials.costs
        best = max((hits[one] for one in finalists), key=sum)
        equals = [one for one in finalists if self._trials.folds.as_good(hits[one], best)]
        return min(equals, key=lambda one: (costs[one]["instructions"], costs[one]["flash_bytes"]))

    def _simpler(self, one: TrainOptions, other: TrainOptions) -> bool:
        """`one` is taken to cost no more than `other`."""
        alike = (one.model, one.project) == (other.model, other.project)
        plainest = (one.model, one.project) == (space.SCOUT, None)
        return (alike or plainest) and self._columns(one) <= self._columns(other)

    def _hopeful(self) -> list[TrainOptions]:
        """Those that fit or may, the most accurate first; of equals, the narrowest."""
        trials = self._trials
        refused = [one for one in trials.costs if not trials.fits(one)]

        def may_fit(one: TrainOptions) -> bool:
            fits = trials.fits(one)
            return not any(self._simpler(r, one) for r in refused) if fits is None else fits

        hopeful = filter(may_fit, trials.floats)
        return sorted(hopeful, key=lambda one: (-trials.accuracy(one), len(self._columns(one))))

    def _probe(self) -> TrainOptions | None:
        """The measurement that settles most whichever way it goes, as in a binary search.

        If a candidate fits, the less accurate are out; if not, those that include it are.
        """
        undecided = []
        for one in self._hopeful():
            if self._trials.fits(one):
                break
            undecided.append(one)

        def settled(one: TrainOptions) -> int:
            behind = len(undecided) - undecided.index(one)
            return min(behind, sum(self._simpler(one, other) for other in undecided))

        return max(undecided, key=settled, default=None)

    def _channel_ranking(self) -> list[int]:
        """By the most accurate list of features that is quick to solve."""
        trials = self._trials
        one = min(
            trials.floats,
            key=lambda c: (max(len(self._columns(c)), MOST_RANKING_COLUMNS), -trials.accuracy(c)),
        )
        table = trials.tables.table_of(one)
        needs = [column.channels for column in trials.tables.columns_of(one)]
        with threadpool_limits(limits=1):
            return [*map(int, ranked_channels(table.x, table.y, table.repetitions, needs=needs))]

    def _impossible(self) -> EmgedgeError:
        trials = self._trials
        if not trials.costs:
            return EmgedgeError(f"{trials.dataset.source}: {next(iter(trials.errors.values()))}")
        sizes = {
            one: (len(self._columns(one)), c["flash_bytes"]) for one, c in trials.costs.items()
        }
        smallest = min(sizes, key=sizes.__getitem__)
        if trials.options.max_ram is not None:
            trials.measure([smallest], least_ram=True)
        costs = trials.costs[smallest]
        cause = costs["problem"].split(";")[0].split(": ", 1)[-1].rstrip(".")
        return EmgedgeError(
            f"no model fits. The smallest that was reached, {space.describe(smallest)}, takes "
            f"{cost_text(costs)}: {cause}. Raise the limits or choose another --board."
        )
