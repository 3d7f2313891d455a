"""Where the search's tasks run: in processes on this machine, or on a Dask cluster."""

import contextlib
import importlib
import io
import logging
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import as_completed
from dataclasses import dataclass
from typing import Any

from joblib import Parallel, cpu_count, delayed
from threadpoolctl import threadpool_limits

from emgedge.errors import CheckFailed, EmgedgeError
from emgedge.evaluation.search.journal import release
from emgedge.notes import silenced
from emgedge.options.search import SearchOptions

logger = logging.getLogger(__name__)

CONNECT_SECONDS = 10
MOST_JOBS = 8
"""The default limit. No round has many more tasks, and each process holds the recordings."""

Task = tuple[str, Callable[[], Any]]
"""A key, and the work, which gives JSON data."""
Outcome = dict[str, Any]
"""The task's `value`, or else the `error` that refused its candidate."""


@dataclass(frozen=True)
class Workers:
    jobs: int
    client: Any = None

    def run(
        self, tasks: Iterable[Task], count: int, *, here: bool = False
    ) -> Iterator[tuple[str, Outcome]]:
        """Each key with its outcome, as they finish. `here` keeps the tasks off the cluster."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="joblib")  # of tasks that Ctrl-C cancels
            warnings.filterwarnings("ignore", "Sending large graph")
            if self.client is None or here:
                jobs = self.jobs if count > 1 else 1
                parallel = Parallel(
                    jobs, "loky", return_as="generator_unordered", batch_size=1, max_nbytes=None
                )
                yield from parallel(delayed(_attempt)(*task) for task in tasks)
            else:  # joblib's own Dask backend would ignore a cluster of one thread
                executor = self.client.get_executor(pure=False)
                futures = [executor.submit(_attempt, *task) for task in tasks]
                yield from (future.result() for future in as_completed(futures))


@contextlib.contextmanager
def open_workers(options: SearchOptions) -> Iterator[Workers]:
    jobs = options.jobs or min(cpu_count(), MOST_JOBS)
    if options.scheduler is None:
        yield Workers(jobs)
    else:
        with _connect(options.scheduler) as client:
            _check_cluster(client, options.scheduler)
            logger.info("Scoring on the Dask cluster at %s.", options.scheduler)
            yield Workers(jobs, client)


def _connect(address: str) -> Any:
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise EmgedgeError("--scheduler needs Dask: pip install 'emgedge[dask]'.") from None
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise EmgedgeError(
            f"--scheduler {address}: no Dask scheduler answers there. Check that it runs, and "
            "give its address as tcp://HOST:PORT."
        ) from error


def _check_cluster(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError:
        raise EmgedgeError(
            f"--scheduler {address}: the cluster has no worker. Start one: dask worker {address}"
        ) from None
    try:
        same = set(client.run(release).values()) == {release()}
    except ImportError:
        same = False
    if not same:
        raise EmgedgeError(
            f"--scheduler {address}: a worker lacks this release of emgedge. Install it on each."
        )


def _attempt(key: str, work: Callable[[], Any]) -> tuple[str, Outcome]:
    """The last bits of a sum depend on the number of BLAS threads, so there is one everywhere."""
    try:
        with threadpool_limits(limits=1), _quiet():
            return key, {"value": work()}
    except CheckFailed:
        raise
    except EmgedgeError as error:
        return key, {"error": str(error)}


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """No note, warning or progress bar from a model that is only tried."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(silenced())
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        if sys.stderr is not None and sys.stderr.isatty():
            stack.enter_context(contextlib.redirect_stderr(io.StringIO()))
        yield
