"""The simulated arm as a source: it obeys its controls, and follows cues as a wearer would."""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from emgedge.data.simulated_arm import ADC, CHANNELS, GESTURES, NAME, RATE, REST, SimulatedArm
from emgedge.errors import unknown_name
from emgedge.targets.recording.clock import paced
from emgedge.targets.recording.controls import Control
from emgedge.targets.recording.source import Block, Source

_BLOCK_SECONDS, _REACTION_SECONDS, _GESTURE_SECONDS = 0.02, 0.2, 2.0
_AUTOMATIC, _MANUAL = "each gesture in turn", "the chosen gesture"


def arm_source(gestures: Sequence[str], seed: int, speed: float = 1.0) -> Source:
    """The arm makes each of `gestures` in turn, until one is chosen or a cue comes."""
    wearer = _Wearer(SimulatedArm(seed), gestures)
    blocks = paced(wearer.blocks(), RATE, speed)
    source = Source(NAME, CHANNELS, RATE, blocks, adc=ADC, controls=wearer.controls())
    return replace(source, prompt=wearer.prompt, follow=wearer.follow)


def _known(gesture: str) -> str:
    if gesture not in GESTURES:
        raise unknown_name(f"gesture of {NAME}", gesture, list(GESTURES))
    return gesture


class _Wearer:
    def __init__(self, arm: SimulatedArm, gestures: Sequence[str]) -> None:
        self._arm, self._gestures, self._mode = arm, gestures, _AUTOMATIC
        self._cued: tuple[str, int] | None = None
        """The gesture that was asked for, and the frame at which it begins."""
        self._following = deque[tuple[int, str, float]]()
        """The frames at which the arm takes up a moving target's gesture and effort."""
        self._lock = threading.Lock()

    def blocks(self) -> Iterator[Block]:
        arm = self._arm
        while True:
            with self._lock:
                if self._mode == _AUTOMATIC:
                    number = int(arm.elapsed / RATE / _GESTURE_SECONDS)
                    arm.gesture = self._gestures[number % len(self._gestures)]
                elif self._cued and arm.elapsed >= self._cued[1]:
                    arm.gesture = self._cued[0]
                while self._following and arm.elapsed >= self._following[0][0]:
                    _, arm.gesture, arm.fraction = self._following.popleft()
                frames = arm.frames(round(_BLOCK_SECONDS * RATE))
            yield Block(frames)

    def prompt(self, label: str | None) -> None:
        gesture = _known(REST if label is None else label)
        with self._lock:
            self._stop_following()
            if self._cued is None or self._cued[0] != gesture:
                self._cued = gesture, self._after_reacting()
            self._mode = _MANUAL

    def follow(self, label: str, effort: float) -> None:
        with self._lock:
            self._mode, self._cued = _MANUAL, None
            self._following.append((self._after_reacting(), _known(label), effort))

    def _after_reacting(self) -> int:
        return self._arm.elapsed + round(_REACTION_SECONDS * RATE)

    def _stop_following(self) -> None:
        if self._following or self._arm.fraction != 1:
            self._following.clear()
            self._arm.gesture, self._arm.fraction = REST, 1.0

    def controls(self) -> tuple[Control, ...]:
        arm, modes = self._arm, (_AUTOMATIC, _MANUAL)
        return (
            Control("mode", "The arm makes", "choice", lambda: self._mode, self._set_mode, modes),
            Control(
                "gesture", "Gesture", "choice", lambda: arm.gesture, self._choose, (*GESTURES,)
            ),
            Control(
                *("effort", "Effort", "range", lambda: round(100 * arm.effort), self._set_effort),
                low=20,
                high=200,
                step=10,
                unit="%",
            ),
            Control(
                *("turn", "Armband turn", "range", lambda: arm.turn, self._set_turn),
                low=-len(CHANNELS) / 2,
                high=len(CHANNELS) / 2,
                step=0.5,
                unit="electrodes",
            ),
            *(
                Control(
                    *(fault, f"{fault.capitalize()} electrodes", "toggles"),
                    *(partial(self._faulty, fault), partial(self._set_faulty, fault), CHANNELS),
                )
                for fault in ("dead", "loose")
            ),
        )

    def _set_mode(self, mode: str) -> None:
        with self._lock:
            self._mode, self._cued = mode, None

    def _choose(self, gesture: str) -> None:
        with self._lock:
            self._mode, self._cued, self._arm.gesture = _MANUAL, None, gesture

    def _set_effort(self, percent: float) -> None:
        self._arm.effort = percent / 100

    def _set_turn(self, electrodes: float) -> None:
        self._arm.turn = electrodes

    def _faulty(self, fault: str) -> list[str]:
        return [channel for channel in CHANNELS if self._arm.faults.get(channel) == fault]

    def _set_faulty(self, fault: str, channels: list[str]) -> None:
        others = {channel: kind for channel, kind in self._arm.faults.items() if kind != fault}
        self._arm.faults = others | dict.fromkeys(channels, fault)
