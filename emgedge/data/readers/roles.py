"""Infers the role of a column (label, repetition, time, motion and so on) from its name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from functools import lru_cache

from emgedge.data.wording import WORD

MOTION_SENSOR = re.compile(
    r"acc(el(eration|erometer)?)?|gyro?(scope)?|imu|mag(netometer)?|orientation(euler)?|euler|"
    r"quat(ernions?)?"
)
PROCESSED = re.compile(
    r"filt(er(ed)?)?|env(elope)?|rect(ified)?|rms|smooth(ed)?|normali[sz]ed|(pre)?processed|"
    r"avg|average|mapped|scaled"
)
"""A word for a version of a signal that was computed from the raw one."""

_UNIT = r"(s|secs?|seconds?|(m|u|µ|μ|n)s(ec)?|(milli|micro|nano)s(ec(ond)?s?)?)"
_SECONDS = {"mic": 1e-6, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "s": 1.0}
_OTHER_UNITS = re.compile(r"m?g|m/s.*|deg.*|°.*|rad(/s)?|dps|k?n|n[.·]?m+|%|bpm|boolean", re.I)
_STATED_UNIT = re.compile(r"[(\[,] ?([^(\[,]*?)[)\]]?$")
_EMG = re.compile(r"e[mx]g|myo ?ware|^muscle[ _]?(sensor|value|\d*$)", re.IGNORECASE)
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_MUSCLE = re.compile(
    r"(bi|tri|quadri|cuadri)c[eé]p|quad|hamstring|calf|shin|thigh|forearm|muscle|flexor|extensor|"
    r"delt|trapez|pector|latissim|brachi|pronator|supinator|[ae]?[bd]ductor|glute|rect(us|o)|vast|"
    r"femor|semit|semim|tibial|gastroc|soleus|perone|fibular|masseter|temporalis|erector|obliq|"
    r"thenar|carpi|digitorum|(rf|bf|vm|vl|ta|gm|gl|mg|lg|sol|fcr|fcu|ecr|ecu|fds|edc)$"
)
_OTHER_TRACE = re.compile(
    rf"raw|{PROCESSED.pattern}|mav|mean|norm.*|"
    r"ref(erence)?|noise|thresh(old)?|length|fp|[fcp]z"
)
_ANY_SIGNAL = {"raw", "emg", "semg", "signal", "sensor", "value", "adc", "data", "voltage"}
_FEATURE = re.compile(
    r"mav|rms|wl|zcr?|ssc|wamp|iemg|iav|ssi|aac|dasdv|m[nd]f|var(iance)?|std|mean|median|min|max|"
    r"skew(ness)?|kurt(osis)?|energy|entropy"
)


class Role(Enum):
    """The roles of columns that are not EMG. `inspect` prints the values."""

    LABEL = "labels"
    REPETITION = "repetitions"
    TARGET = "target"
    TIME = "time"
    COUNTER = "counter"
    MOTION = "motion"
    MARKER = "marker"
    STATUS = "status"
    OTHER = "other signal"


# Matched against the whole name, in lower case, without punctuation and what is in brackets.
_NAMES = {
    Role.LABEL: r"(re)?stimulus|(gesture|class)?(label|class|gesture|movement|target)"
    r"(s|es|id|name)?|class?e|klasse|kelas|etiqueta|rotulo|gest[oe]|movimi?ento|gerakan|标签|类别",
    Role.REPETITION: r"(re)?repetitions?|reps?|trial",
    Role.TIME: rf"(t|time|timestamps?|elapsed|zeit|temps|tiempo|tempo|date)(in)?{_UNIT}?|"
    r"timer|waktu|zaman|czas|время|时间|xs|sec|secs|seconds|ms|(milli|micro)s(econds)?",
    Role.COUNTER: r"(sample|frame|packet|row)s?|n?seq(uence)?|unnamed0|"
    r"(sample|frame|packet|package|row|seq)?(index|idx|num|number|no|nr|id|count|counter)",
    Role.MOTION: r"[agmq][xyzw]\d*|mag[xyz]\d*",
    Role.OTHER: r"subframe|notused|fs|(sampl(e|ing))?rate|set|age|sex|spo2|"
    r"dt|delta(t|time)|hours?|minute",
}
# Matched against each word. The last two give way to the word EMG.
_WORDS = {
    Role.TIME: r"time|timestamps?|datetime",
    Role.MOTION: rf"(?!mag$)({MOTION_SENSOR.pattern})[wxyz]?|roll|pitch|yaw",
    Role.STATUS: r"status",
    Role.MARKER: r"markers?|trig|triggers?|events?|sync|button|digital|annotations?|cue|"
    r"stim|flag",
    Role.OTHER: r"force|torque|angle|gonio(meter)?|fsr|pressure|glove|battery|temp|temperature|"
    r"e[cko]g|eeg|eda|gsr|ppg|resp|rssi|crc|checksum|subject|participant|user|session|sitting|"
    r"tmp|servo|pwm|potentiometer|angulo|winkel|sudut|fuerza|forca|kraft|sujeto|proband|"
    r"heart|bpm|heading|weight|led|threshold|predict(ion|ed)|confidence",
}


@lru_cache(maxsize=4096)
def role_of(name: str | None) -> Role | None:
    """The role that a name plainly states. Case, accents, punctuation and units do not matter."""
    name = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name or ""))
    plain = re.sub(r"[\W_]", "", _BRACKETS.sub("", name).lower())
    for role, names in _NAMES.items():
        if re.fullmatch(names, plain):
            return role
    words = _words(name)
    for role, names in _WORDS.items():
        if any(re.fullmatch(names, word) for word in words):
            return None if says_emg(name) and role in (Role.MARKER, Role.OTHER) else role
    return None


def says_emg(name: str | None) -> bool:
    """Whether a name says EMG, EXG or MyoWare. In `sensor: signal`, only the signal counts."""
    return bool(name and _EMG.search(name.rpartition(":")[2]))


def names_muscle(name: str | None) -> bool:
    """Whether a name contains that of a muscle or a limb, or a usual abbreviation."""
    return any(_MUSCLE.match(word) for word in _words(name))


def names_other_trace(name: str | None) -> bool:
    """Whether a name speaks of a processed copy, a reference or an EEG site."""
    return any(_OTHER_TRACE.fullmatch(word) for word in _words(name))


def processed_copies(names: Sequence[str | None]) -> list[int]:
    """The indices of names such as `envelope` beside `raw`, or `EMG1_filtered` beside `EMG1`."""
    plain, processed = set(), {}
    for index, name in enumerate(names):
        words = [word for word in _words(name) if not PROCESSED.fullmatch(word)]
        signal = (*(w for w in words if w not in _ANY_SIGNAL), *re.findall(r"\d+", name or ""))
        if len(words) < len(_words(name)):
            processed[index] = signal
        elif words:
            plain.add(signal)
    return [index for index, signal in processed.items() if signal in plain]


def bend_sensors(names: Sequence[str | None]) -> list[int]:
    """The indices of names such as `Flex1`. Beside an extensor, that is short for a flexor."""
    words = list(map(_words, names))
    if any(word.startswith("ext") for one in words for word in one):
        return []
    return [i for i, one in enumerate(words) if set(one) - {"sensor"} in ({"flex"}, {"bend"})]


def features_in(names: Sequence[str | None]) -> list[str]:
    """The features that most of the names speak of, as `MAV_1` and `WL_1` do, if several."""
    found = [next(filter(_FEATURE.fullmatch, _words(name)), "") for name in names]
    kinds = [word for word in dict.fromkeys(found) if word]
    return kinds if len(kinds) > 1 and 4 * found.count("") <= len(found) else []


def axis_triples(names: Sequence[str | None]) -> list[int]:
    """The indices of names that differ only in x, y and z, as `X-axis` and `wrist_y` do."""
    families: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for index, name in enumerate(names):
        text = "" if says_emg(name) else (name or "").lower()
        for letter in re.finditer("[wxyz]", text):
            families[text[: letter.start()], text[letter.end() :]][letter[0]] = index
    return sorted(
        {i for axes in families.values() if set(axes) >= set("xyz") for i in axes.values()}
    )


def is_other_unit(unit: str | None) -> bool:
    """Whether it measures something other than EMG, such as an angle or a force."""
    return bool(_OTHER_UNITS.fullmatch((unit or "").strip(" ()[]")))


def unit_in(name: str | None) -> str | None:
    """As in `Knee (deg)`, `Knee [deg]` or `Knee,deg`."""
    match = _STATED_UNIT.search(name or "")
    return match[1] if match else None


def without_unit(name: str) -> str:
    return _STATED_UNIT.sub("", name)


def seconds_per_unit(text: str | None) -> float | None:
    """The unit of time in a name such as `time_ms`, `Time (s)` or `millis`."""
    for word in reversed(_words(text)):
        if word in ("min", "mins", "minutes"):
            return 60.0
        if match := re.fullmatch(rf"(?:time|t(?=.s))?{_UNIT}", word):
            return next(size for start, size in _SECONDS.items() if match[1].startswith(start))
    return None


@lru_cache(maxsize=4096)
def _words(name: str | None) -> tuple[str, ...]:
    signal = (name or "").rpartition(":")[2]
    return tuple(word.lower() for word in WORD.findall(re.sub("(?<=[mun])S\\b", "s", signal)))
