"""The order of the search: front ends, then models on the best that fits, then the finalists.

Scoring in floats is fast and measuring in the emulator is slow, so many candidates are scored and
few are measured.
"""

import logging
from collections import Counter
from dataclasses import asdict
from functools import cache

from threadpoolctl import threadpool_limits

from emgedge.data import Dataset
from emgedge.errors import EmgedgeError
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

ACCURATE_FINALISTS = 3
"""This many of the most accurate candidates that may fit become finalists."""
CHEAP_FINALISTS = 4
"""So do this many baselines that no simpler candidate matches in accuracy."""
MOST_RANKING_COLUMNS = 128


def search(
    dataset: Dataset, options: TrainOptions, build: BuildOptions, where: SearchOptions
) -> Comparison:
    """The most accurate candidate that `build` would accept, or a cheaper one that is as good.

    If `options` name a model, only its front end is sought. The result does not depend on `where`.
    """
    board, budget = find_board(build.board), Budget.of(build)
    find_toolchain(build.compiler, board.core.compiled)
    check_options(board, build)
    if options.model == AUTO and options.param:
        raise EmgedgeError("--param sets one model's settings. Name the --model, or leave it out.")
    baselines = space.baselines(dataset, options)
    with open_workers(where) as workers:
        logger.info("Searching for the best model for %s. Computing features ...", board.name)
        trials = Trials(dataset, baselines, build, workers)
        decision_rule(options, trials.tables.table.labels)
        plan = _Plan(trials)
        best = plan.best_front_end(baselines)
        if options.model == AUTO:
            trials.screen(space.alternatives(best, sequence=trials.tables.front.steps > 1))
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
        len(folds.splits),
        len(folds.clusters),
        board.name,
        asdict(budget),
        trials.costs[chosen]["stages"],
        folds.leakage,
    )


class _Plan:
    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        self._columns = cache(lambda one: frozenset(trials.tables.columns_of(one)))
        self._set_aside: set[TrainOptions] = set()

    def best_front_end(self, baselines: list[TrainOptions]) -> TrainOptions:
        """The most accurate baseline that fits. Channels are dropped only if a limit binds."""
        trials, first = self._trials, baselines[0]
        trials.screen(baselines)
        if not trials.floats:
            ((cause, _),) = Counter(trials.errors[one] for one in baselines[::-1]).most_common(1)
            raise EmgedgeError(f"{trials.dataset.source}: {cause}")
        trials.measure([top := self._viable()[0]])
        fixed = parse_selection(first.select) or first.normalise or trials.tables.front.steps > 1
        self._measure_until_one_fits()
        if not trials.fits(top) and not fixed:
            self._screen_fewer_channels(baselines)
            self._measure_until_one_fits()
        if not self._viable():
            raise self._impossible()
        return self._viable()[0]

    def finalists(self) -> list[TrainOptions]:
        """The candidates that were measured, are within the limits, and were scored in integers."""
        trials, viable = self._trials, self._viable()
        cheap = [
            one
            for place, one in enumerate(viable)
            if one.model in space.BASELINES
            and not any(self._simpler(other, one) for other in viable[:place])
        ]
        wanted = [
            *viable[:ACCURATE_FINALISTS],
            *[one for one in cheap if one not in viable[:ACCURATE_FINALISTS]],
        ]
        trials.measure(
            [
                one
                for one in wanted[: ACCURATE_FINALISTS + CHEAP_FINALISTS]
                if trials.fits(one) is None
            ]
        )
        while trials.fits(top := self._viable()[0]) is None:
            trials.measure([top])
        fitting = [one for one in self._viable() if trials.fits(one)]
        trials.score(fitting[: ACCURATE_FINALISTS + CHEAP_FINALISTS])
        if not trials.integers:
            raise EmgedgeError(f"{trials.dataset.source}: {trials.errors[fitting[0]]}")
        return list(trials.integers)

    def choose(self, finalists: list[TrainOptions]) -> TrainOptions:
        hits, costs = self._trials.integers, self._trials.costs
        best = max((hits[one] for one in finalists), key=sum)
        equals = [one for one in finalists if self._trials.folds.as_good(hits[one], best)]
        return min(equals, key=lambda one: (costs[one]["instructions"], costs[one]["flash_bytes"]))

    def _screen_fewer_channels(self, baselines: list[TrainOptions]) -> None:
        """Score the lists without their weakest channels, and set aside those that gain too little.

        The ranking has seen the held-out windows, which flatters these scores. So a list loses
        channels only to fit, and must then beat the best whole list by more than the noise.
        """
        trials, whole = self._trials, self._viable()
        ranking, names = self._channel_ranking(), trials.dataset.channels
        origins = {
            narrowed: one
            for one in baselines
            for narrowed in space.with_fewer_channels(one, ranking, names)
        }
        trials.screen(list(origins))
        for narrowed in origins.keys() & trials.floats.keys() if whole else ():
            gains = trials.folds.beats(trials.floats[narrowed], trials.floats[whole[0]])
            if origins[narrowed] in whole or not gains:
                self._set_aside.add(narrowed)

    def _measure_until_one_fits(self) -> None:
        while probe := self._probe():
            self._trials.measure([probe])

    def _simpler(self, one: TrainOptions, other: TrainOptions) -> bool:
        """Whether `one` can be assumed to cost no more than `other`."""
        alike = (one.model, one.project) == (other.model, other.project)
        plainest = one.model in space.BASELINES and one.project is None
        return (alike or plainest) and self._columns(one) <= self._columns(other)

    def _viable(self) -> list[TrainOptions]:
        """The candidates that fit or may fit, by falling accuracy and then by fewest features."""
        trials = self._trials
        refused = [one for one in trials.costs if not trials.fits(one)]

        def may_fit(one: TrainOptions) -> bool:
            fits = trials.fits(one)
            return not any(self._simpler(r, one) for r in refused) if fits is None else fits

        viable = (one for one in trials.floats if one not in self._set_aside and may_fit(one))
        return sorted(viable, key=lambda one: (-trials.accuracy(one), len(self._columns(one))))

    def _probe(self) -> TrainOptions | None:
        """The candidate whose measurement rules out the most others, as in a binary search.

        If it fits, the less accurate ones are ruled out. If not, those that cost at least as much
        are.
        """
        undecided = []
        for one in self._viable():
            if self._trials.fits(one):
                break
            undecided.append(one)

        def settled(one: TrainOptions) -> int:
            behind = len(undecided) - undecided.index(one)
            return min(behind, sum(self._simpler(one, other) for other in undecided))

        return max(undecided, key=settled, default=None)

    def _channel_ranking(self) -> list[int]:
        """Rank the channels with the most accurate feature set that is quick to solve."""
        trials = self._trials
        one = min(
            trials.floats,
            key=lambda c: (max(len(self._columns(c)), MOST_RANKING_COLUMNS), -trials.accuracy(c)),
        )
        table = trials.tables.table_of(one)
        needs = [column.own_channels for column in trials.tables.columns_of(one)]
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
