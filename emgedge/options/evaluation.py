"""How to play the recordings to a model that is being scored."""

from dataclasses import dataclass

from emgedge.options.base import option


@dataclass(frozen=True)
class EvaluateOptions:
    stream: bool = option(
        False, "", "Play the recordings as one stream: by session, then repetition, then class."
    )
    stress: bool = option(
        False, "", "Also score under each disturbance in turn, such as a dead channel or hum."
    )
