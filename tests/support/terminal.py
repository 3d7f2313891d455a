"""Running commands inside the test's own process, and writing recordings for them."""

import contextlib
import io
import json
from dataclasses import dataclass

import numpy as np

from emgedge.cli import run
from emgedge.data import simulate

RATE = 500
LABELS = ("[bold]a,b", 'pin"ça', "rest")


@dataclass
class Result:
    code: int
    out: str
    err: str

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def error(self):
        """The one line of a refusal."""
        assert (self.code, self.out) == (2, ""), self.err
        assert self.err.count("error:") == 1 and "error: unexpected" not in self.err, self.err
        line = self.err.splitlines()[-1]
        assert line.startswith("error: "), self.err
        return line


def emgedge(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = run([str(argument) for argument in arguments])
    return Result(code, out.getvalue(), err.getvalue())


def write_recordings(folder, change=lambda label, repetition, samples: samples):
    """Simulated LABEL/REPETITION.csv. `change` returns other samples, or None for no file."""
    dataset = simulate(channels=3, classes=3, repetitions=4, seconds=2, rate=RATE)
    for recording in dataset.recordings:
        name = dataset.labels[recording.labels[0]]
        label = (
            name
            if name == "rest"
            else LABELS[[n for n in dataset.labels if n != "rest"].index(name)]
        )
        repetition = int(recording.repetitions[0])
        samples = change(label, repetition, recording.samples.copy())
        if samples is not None:
            (folder / label).mkdir(parents=True, exist_ok=True)
            np.savetxt(folder / label / f"{repetition}.csv", samples, "%g", delimiter=",")
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
