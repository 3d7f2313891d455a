"""Run the source papers' experiments in full: every fold, round and person."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping

from papers import hayashi, hayashi_inputs, hayashi_simulation, kishida, ramirez, tsuji
from tables import Run, Table, command_line, run_of
from threadpoolctl import threadpool_limits

from emgedge.errors import EmgedgeError

EXPERIMENTS: Mapping[str, Callable[[Run], Iterator[Table]]] = {
    "ramirez-sets": ramirez.feature_sets,
    "ramirez-selection": ramirez.selection,
    "hayashi-simulation": hayashi_simulation.simulation,
    "hayashi-6": hayashi.dataset_six,
    "hayashi-inputs": hayashi_inputs.readings,
    "hayashi-electrodes": hayashi.electrodes,
    "tsuji": tsuji.raw_against_envelope,
    "kishida": kishida.pretraining,
}


def main() -> None:
    parser = command_line(__doc__)
    choices = ", ".join(EXPERIMENTS)
    parser.add_argument("names", nargs="*", help=f"{choices}, or an author alone; by default all")
    arguments = parser.parse_args()
    for name in arguments.names:
        if not any(experiment.startswith(name) for experiment in EXPERIMENTS):
            parser.error(f"unknown experiment '{name}'. Choose from {choices}.")
    run = run_of(arguments)
    for name, experiment in EXPERIMENTS.items():
        if name.startswith(tuple(arguments.names or EXPERIMENTS)):
            start = time.process_time()
            for table in experiment(run):
                run.publish(table)
            print(f"{name}: {time.process_time() - start:.0f} s of CPU", file=sys.stderr)


if __name__ == "__main__":
    try:
        with threadpool_limits(limits=1):
            main()
    except EmgedgeError as error:
        sys.exit(f"error: {error}")
