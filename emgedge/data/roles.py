"""What the name of a column says about it."""

import re
from enum import Enum


class Role(Enum):
    """Columns that are no EMG, with the names that they go by."""

    LABEL = r"(re)?stimulus|(gesture|class)?(label|class|gesture|movement|target)(s|es|id|name)?"
    REPETITION = r"(re)?repetitions?|reps?|trial"
    CLOCK = (
        r"(t|time|timestamps?)(s|ms|us|µs|sec|seconds)?|seconds|millis|micros|"
        r"sample|(sample)?(index|idx|number|counter)|unnamed0"
    )


def role_of(name: str | None) -> Role | None:
    """The role that a name plainly states. Case, spaces and punctuation do not matter."""
    plain = re.sub(r"[\W_]", "", (name or "").lower())
    return next((role for role in Role if re.fullmatch(role.value, plain)), None)
