"""Scores and costs of candidates: each found once, by the workers or in the journal."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from emgedge.compiler import Model
from emgedge.data import Dataset
from emgedge.evaluation.search.costing import cost, final_model
from emgedge.evaluation.search.journal import Journal, digest
from emgedge.evaluation.search.results import Entry
from emgedge.evaluation.search.scoring import Hits, float_hits, integer_hits, plan_folds
from emgedge.evaluation.search.space import as_built, describe
from emgedge.evaluation.search.tables import Tables
from emgedge.evaluation.search.workers import Workers
from emgedge.options.build import BuildOptions
from emgedge.options.training import TrainOptions, robust_parts
from emgedge.targets.boards import find_board
from emgedge.targets.tools.toolchains import find_toolchain

logger = logging.getLogger(__name__)

MOST_LINES = 12
"""The most progress lines that one round of the search logs."""

Candidates = Sequence[TrainOptions]
_COSTS = ("flash_bytes", "ram_bytes", "stack_bytes", "instructions")


class Trials:
    """The results so far. They are kept in the order requested, whichever worker finished first."""

    def __init__(
        self, dataset: Dataset, baselines: Candidates, options: BuildOptions, workers: Workers
    ) -> None:
        self.dataset, self.options = dataset, options
        self.tables = Tables(dataset, baselines)
        self.folds = plan_folds(dataset, self.tables.front, self.tables.table)
        self.floats: dict[TrainOptions, Hits] = {}
        self.integers: dict[TrainOptions, Hits] = {}
        self.costs: dict[TrainOptions, dict[str, Any]] = {}
        self.errors: dict[TrainOptions, str] = {}
        """Why a candidate could not be fitted or lowered, or why `--robust` refused it."""
        self._baselines, self._workers, self._journal = baselines, workers, Journal(dataset)
        self._resumed = False

    def screen(self, candidates: Candidates) -> None:
        """Score in floats. A candidate that a part of `--robust` refuses gets an error instead."""
        dataset = self.dataset if robust_parts(self._baselines[0]) else None  # large to send
        work = partial(float_hits, folds=self.folds, dataset=dataset)
        self._run("Scored", "floats", work, candidates, self.floats)

    def score(self, candidates: Candidates) -> None:
        work = partial(integer_hits, folds=self.folds, dataset=self.dataset)
        self._run("Scored in integers", "integers", work, candidates, self.integers)

    def measure(self, candidates: Candidates, *, least_ram: bool = False) -> None:
        """Measure costs on this machine, whose compiler and board the build will use."""
        board = find_board(self.options.board)
        toolchain = find_toolchain(self.options.compiler, board.core.compiled)
        setting = [self.options, board.spec, toolchain.name, toolchain.version, least_ram]
        work = partial(cost, dataset=self.dataset, options=self.options, least_ram=least_ram)
        self._run("Measured", setting, work, candidates, self.costs)

    def accuracy(self, candidate: TrainOptions) -> float:
        """The held-out accuracy of the float pipeline."""
        return self.folds.accuracy(self.floats[candidate])

    def fits(self, candidate: TrainOptions) -> bool | None:
        """None if it has not been measured."""
        if candidate in self.errors:
            return False
        return self.costs[candidate]["problem"] is None if candidate in self.costs else None

    def model(self, candidate: TrainOptions) -> Model:
        """The candidate's model, exactly as it was measured."""
        front, table = self.tables.front_of(candidate), self.tables.table_of(candidate)
        return final_model(candidate, front, table, self.dataset, self.costs[candidate]["block"])

    def entry(self, candidate: TrainOptions, *, chosen: bool) -> Entry:
        hits, costs = self.integers.get(candidate), self.costs.get(candidate, {})
        return Entry(
            candidate.model,
            candidate.features or "",
            candidate.project,
            as_built(candidate).param,
            candidate.drop_channels,
            float_accuracy=self.accuracy(candidate),
            accuracy=None if hits is None else self.folds.accuracy(hits),
            **{name: costs.get(name) for name in (*_COSTS, "instructions_bound")},
            fits=self.fits(candidate),
            problem=self.errors.get(candidate, costs.get("problem")),
            chosen=chosen,
        )

    def _run(
        self,
        verb: str,
        setting: object,
        work: Callable[..., Any],
        candidates: Candidates,
        results: dict[TrainOptions, Any],
    ) -> None:
        """`setting` is all that the results depend on, besides the data and the candidate."""
        keys = {digest([setting, self._baselines, asdict(one)]): one for one in candidates}
        fresh = {key: one for key, one in keys.items() if key not in self._journal}
        if len(fresh) < len(keys) and not self._resumed:
            logger.info("Resuming with the results of an earlier search.")
            self._resumed = True
        tasks = (
            (key, partial(work, one, self.tables.front_of(one), self.tables.table_of(one)))
            for key, one in fresh.items()
        )
        outcomes = self._workers.run(tasks, len(fresh), here=results is self.costs)
        for number, (key, outcome) in enumerate(outcomes, len(keys) - len(fresh) + 1):
            self._journal[key] = outcome
            if (len(keys) - number) % -(-len(keys) // MOST_LINES) == 0:
                place = f" {number} of {len(keys)}" if len(keys) > 1 else ""
                logger.info("%s%s: %s: %s", verb, place, describe(keys[key]), self._text(outcome))
        for key, one in keys.items():
            if "error" in (outcome := self._journal[key]):
                self.errors[one] = self._cause(outcome)
            else:
                results[one] = outcome["value"]

    def _cause(self, outcome: dict[str, Any]) -> str:
        return str(outcome["error"]).removeprefix(f"{self.dataset.source}: ")

    def _text(self, outcome: dict[str, Any]) -> str:
        if "error" in outcome:
            return f"not possible: {self._cause(outcome)}"
        if isinstance(value := outcome["value"], list):
            accuracy = self.folds.accuracy(value)
            return f"R² {accuracy:.3f}" if self.dataset.targets else f"{100 * accuracy:.1f} %"
        return cost_text(value) + ("; does not fit" if value["problem"] else "")


def cost_text(costs: dict[str, Any]) -> str:
    flash, ram, stack, instructions = (costs[name] for name in _COSTS)
    return (
        f"{flash:,} bytes of flash, {ram + stack:,} of RAM with the stack, "
        f"{instructions:,} instructions"
    )
