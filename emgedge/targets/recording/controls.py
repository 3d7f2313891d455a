"""A setting that a source lets its user change while it runs, such as a simulated arm's effort."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from emgedge.errors import EmgedgeError


@dataclass(frozen=True)
class Control:
    name: str
    label: str
    kind: Literal["choice", "range", "toggles"]
    """The value is one of `options`, a number from `low` to `high`, or a list of `options`."""
    get: Callable[[], Any]
    set: Callable[[Any], None]
    """Receives only values of the right kind, and may be called from any thread."""
    options: tuple[str, ...] = ()
    low: float = 0.0
    high: float = 1.0
    step: float = 0.01
    unit: str = ""

    def change(self, value: Any) -> None:
        """Check a value that comes from outside, and set it."""
        if self.kind == "range":
            valid = type(value) in (int, float) and self.low <= value <= self.high
            wanted = f"a number from {self.low:g} to {self.high:g}"
        elif self.kind == "choice":
            valid, wanted = value in self.options, f"one of {', '.join(self.options)}"
        else:
            valid = isinstance(value, list) and all(one in self.options for one in value)
            wanted = f"a list of any of {', '.join(self.options)}"
        if not valid:
            raise EmgedgeError(f"{self.label} must be {wanted}.")
        self.set(value)
