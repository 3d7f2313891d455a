"""For the recorder, which checks a board's rate against earlier recordings."""

from emgedge.data.loading.timing import MEASURED_TOLERANCE

__all__ = ["MEASURED_TOLERANCE"]
