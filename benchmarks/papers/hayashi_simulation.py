"""Hayashi's simulation: two skewed, heavy-tailed classes in the plane, and maps of posteriors."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from scipy.special import expit
from scipy.stats import multivariate_normal
from tables import DOCS, Run, Table, percent

import emgedge
from emgedge.arrays import Array, FloatArray
from emgedge.data import Dataset, Recording
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from papers.bank import Result, largest_gap
from papers.hayashi import OURS, PAPERS_OWN
from papers.hayashi_network import PaperNetwork

TRAINING_POINTS = 100
TEST_POINTS = 5000
GRID = 100


@dataclass(frozen=True)
class Density:
    """z = gamma + delta asinh((x - xi) / spread) is normal. Its precision matrix has a diagonal
    of 1, and `coupling` beside it."""

    xi: tuple[float, float]
    spread: tuple[float, float]
    delta: tuple[float, float]
    gamma: tuple[float, float]
    coupling: float

    @property
    def normal(self) -> Any:
        return multivariate_normal(cov=np.linalg.inv([[1, self.coupling], [self.coupling, 1]]))

    def draw(self, count: int, random: np.random.Generator) -> FloatArray:
        z = self.normal.rvs(count, random_state=random)
        x: FloatArray = self.xi + self.spread * np.sinh((z - self.gamma) / self.delta)
        return x

    def log(self, x: FloatArray) -> FloatArray:
        y = (x - self.xi) / self.spread
        derivatives = np.divide(self.delta, self.spread) / np.hypot(1, y)
        z = self.gamma + self.delta * np.arcsinh(y)
        log: FloatArray = self.normal.logpdf(z) + np.log(derivatives).sum(axis=1)
        return log


CLASSES = (
    Density((0.15, 0.7), (0.04, 0.05), (0.9, 0.8), (-0.9, 0.5), 0.6),
    Density((0.5, 0.55), (0.05, 0.01), (0.8, 0.5), (0.5, -0.5), 0.9),
)
MODELS: Mapping[str, Mapping[str, Any]] = {
    OURS: {"model": "johnson"},
    "Logistic regression": {"model": "logistic"},
    **{f"LLGMN, M = {m}": {"model": "llgmn", "param": {"components": m}} for m in (1, 2, 3, 10)},
}


def _draw(count: int, random: np.random.Generator) -> FloatArray:
    """So many points of each class within the unit square, where the features of the paper lie."""
    drawn = (density.draw(20 * count, random) for density in CLASSES)
    return np.vstack([x[((x >= 0) & (x <= 1)).all(axis=1)][:count] for x in drawn])


def _true_posterior(x: FloatArray, grid: FloatArray) -> FloatArray:
    """Of the first class. `grid` integrates each density over the square."""
    first, second = (d.log(x) - np.log(np.exp(d.log(grid)).mean()) for d in CLASSES)
    posterior: FloatArray = expit(first - second)
    return posterior


def _train(points: FloatArray, options: Mapping[str, Any]) -> emgedge.Model:
    """Each point is one sample of two channels, and a window by itself."""
    rows = np.arange(len(points))
    recording = Recording("points", points, rows // TRAINING_POINTS, rows % 4)
    dataset = Dataset((recording,), 1000, ("x1", "x2"), ("1", "2"), "points", simulated=True)
    plain: dict[str, Any] = {"features": "raw", "window": 1, "dc_removal": False, "project": "none"}
    return emgedge.train(dataset, signal_check=False, **plain, **options)


def _square(size: int) -> FloatArray:
    middles = (np.arange(size) + 0.5) / size
    return np.stack(np.meshgrid(middles, middles), axis=-1).reshape(-1, 2)


def simulation(run: Run) -> Iterator[Table]:
    """The picture needs every model, so all rows are measured."""
    random = np.random.default_rng(0)
    training, test = _draw(TRAINING_POINTS, random), _draw(TEST_POINTS, random)
    truth, grid, fine = np.arange(len(test)) // TEST_POINTS, _square(GRID), _square(500)
    exact = _true_posterior(test, fine)
    maps = {"True posterior": _true_posterior(grid, fine)}
    network = PaperNetwork().fit(training, np.arange(len(training)) // TRAINING_POINTS)
    maps[PAPERS_OWN] = network.predict_proba(grid)[:, 0]

    def row(name: str, labels: Array, posterior: FloatArray, gap: str = "floats") -> list[str]:
        error = np.abs(posterior - exact).mean()
        return [name, percent(np.mean(labels == truth)), f"{error:.3f}", gap]

    rows = [
        row("True posterior", exact < 0.5, exact),
        row(PAPERS_OWN, network.predict(test), network.predict_proba(test)[:, 0]),
    ]
    for name, options in MODELS.items():
        model = _train(training, options)
        decided = model.predict(test)
        gap = largest_gap([Result(truth, model.predict_float(test).label, decided.label)])
        rows.append(row(name, decided.label, decided.probabilities[:, 0] / ONE_Q15, gap))
        maps[name] = model.predict(grid).probabilities[:, 0] / ONE_Q15
    folder = DOCS / "images" if run.update_docs else Path("build", "papers")
    folder.mkdir(parents=True, exist_ok=True)
    _plot(training, maps, folder / "posteriors.png")
    yield Table("hayashi-simulation", ("Model", "Accuracy", "Error", "Gap"), rows)


def _plot(training: FloatArray, maps: Mapping[str, FloatArray], picture: Path) -> None:
    figure = Figure(figsize=(8.2, 7.4), layout="constrained")
    axes = figure.subplots(3, 3, sharex=True, sharey=True).ravel()
    for number, (points, colour) in enumerate(zip(np.split(training, 2), "rb", strict=True), 1):
        axes[0].scatter(*points.T, s=5, c=colour, label=f"Class {number}")
    axes[0].set(title="Simulated points", aspect=1)
    axes[0].legend(loc="lower left", fontsize="small")
    for panel, (name, posterior) in zip(axes[1:], maps.items(), strict=True):
        image = panel.imshow(
            posterior.reshape(GRID, GRID),
            "RdBu_r",
            vmin=0,
            vmax=1,
            origin="lower",
            extent=(0, 1) * 2,
        )
        panel.set(title=name.strip("`"), xticks=(0, 0.5, 1), yticks=(0, 0.5, 1))
    figure.colorbar(image, ax=axes, label="P(class 1 | x)", shrink=0.8)
    figure.supxlabel("$x_1$")
    figure.supylabel("$x_2$")
    figure.savefig(picture, dpi=90)
    with Image.open(picture) as drawn:
        small = drawn.convert("RGB").quantize()
    small.save(picture, optimize=True)
