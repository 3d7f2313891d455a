"""A plausibility check for classifiers that were trained outside emgedge."""


def near_chance(accuracy: float, classes: int) -> bool:
    """Whether `accuracy` is nearer to the chance level, 1 / `classes`, than to 1.

    On a classifier's own training data, that suggests inputs unlike those it was trained on.
    """
    return accuracy < (1 + 1 / classes) / 2
