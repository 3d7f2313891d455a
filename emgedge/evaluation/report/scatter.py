"""The coordinates of the scatter plot of accuracy against cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

WIDTH, HEIGHT = 380, 220


@dataclass(frozen=True)
class Point:
    name: str
    accuracy: float
    cost: float
    chosen: bool


@dataclass(frozen=True)
class Scatter:
    """Cost runs on a logarithmic axis."""

    marks: list[tuple[float, float, Point]]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]


def scatter(points: Sequence[Point], *, r2: bool = False) -> Scatter:
    """With `r2`, the accuracies are values of R². Those below 0 are drawn at 0."""
    least, most = min(p.cost for p in points) / 2.3, max(p.cost for p in points) * 2.3
    percents = [100 * max(point.accuracy, 0) for point in points]
    step = next(s for s in (1, 2, 5, 10, 20) if max(percents) - min(percents) <= 5 * s)
    bottom = max(math.ceil(min(percents) / step - 1.5) * step, 0)
    top = min(math.floor(max(percents) / step + 1.5) * step, 100)

    def x(cost: float) -> float:
        return round(WIDTH * math.log(cost / least) / math.log(most / least), 1)

    def y(percent: float) -> float:
        return round(HEIGHT * (top - percent) / (top - bottom), 1)

    leading = (1, 2, 5) if most / least < 200 else (1,)
    costs = [c for power in range(10) for d in leading if least <= (c := d * 10**power) <= most]
    return Scatter(
        [(x(point.cost), y(100 * max(point.accuracy, 0)), point) for point in points],
        [(x(cost), f"{cost:,}") for cost in costs],
        [
            (y(percent), f"{percent / 100:.2f}" if r2 else f"{percent} %")
            for percent in range(bottom, top + 1, step)
        ],
    )
