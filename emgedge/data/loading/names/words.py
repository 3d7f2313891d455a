"""What the words in a path suggest. They are evidence only: most classes have other names."""

import re
from collections.abc import Iterable

from emgedge.data.wording import CLASS_WORD, COUNTER_WORD, WORD

GROUP_WORD = (
    r"(?:s|p|sub(?:j(?:ect)?)?|participant|person|patient|volunteer|user|day|ses(?:sion)?|sitting|"
    r"suje(?:i?to|t)|soggetto|subjek|proband|denek|volunt[aá]rio|participante|persona|pessoa|"
    r"paciente|usu[aá]rio|sesi[oó]n|sess[aã]o|d[ií]a|受试者|被试)"
)
PIECE_WORD = r"(?:part|piece|seg(?:ment)?|chunk|win(?:dow)?|slice)"
_TIME = r"(?:[ _T-]?\d\d(?:[_.-]?\d\d){1,2}(?:[_.-]\d{3})?)"
DATE = (
    r"(?:(?:20\d\d[_.-]?[01]\d[_.-]?[0-3]\d|"
    r"(?:[0-3]\d_[0-3]\d_|[0-3]?\d-[0-3]?\d-|[0-3]?\d\.[0-3]?\d\.)20[12]\d)"
    rf"{_TIME}?|(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[ _][A-Z][a-z]{{2}}[ _]+\d\d?{_TIME}[ _]20\d\d)"
)
"""With the year first or last, or as `ctime` writes it."""
COUNTED = re.compile(rf"{COUNTER_WORD}?[ _.-]?\d+", re.IGNORECASE)
CHANNEL = re.compile(r"(?:^|[ _.-]+)((?:ch|chan|channel|[ck]anal)[ _-]?\d+)(?![^ _.-])", re.I)
GESTURE = re.compile(r"rest|relax|neutral|idle|fist|open|close|flex|exten|pinch|grip|point", re.I)

_GROUP = re.compile(
    rf"(.*[ _.-])?(train(ing)?|test(ing)?|val(idation)?|ch(annel)?|{GROUP_WORD}|{COUNTER_WORD})"
    r"[ _.-]?\d*",
    re.IGNORECASE,
)
_NUMBERED_CLASS = re.compile(rf"(?:c|{CLASS_WORD})[ _-]?\d+", re.IGNORECASE)
_MOVEMENT = re.compile(
    r"(rest|relax|open|clos|flex|exten[ds]|pinch|grip|grasp|point|clench|spread|wav|pronat|supinat|"
    r"abduct|adduct|rotat|squeez|lift|walk|stand|squat|curl|blink|chew)(e|ed|ing|ion|s)?|"
    r"neutral|idle|baseline|fist|rock|paper|scissors?|hook|tip|palm(ar)?|lateral|tripod|power|key|"
    r"cyl(indrical)?|spher(ical)?|ok|peace|victory|sit(ting)?|ext|radial|ulnar|"
    r"thumbs?|index|middle|ring|little|pinky",
    re.IGNORECASE,
)
_QUALIFIER = re.compile(
    r"hand|wrist|fingers?|(fore)?arm|elbow|shoulder|knee|ankle|foot|leg|hip|biceps?|triceps?|"
    r"up|down|left|right|in|out|forwards?|back(wards?)?|low|mid|medium|high|weak|strong|light|"
    r"heavy|soft|hard|slow|fast|half|full|small|large|short|long|single|double",
    re.IGNORECASE,
)
VERSION = re.compile(r"new|old|copy|test|train|final|backup|again|redo|fixed|v", re.IGNORECASE)


def are_classes(values: Iterable[str]) -> bool:
    """Whether these look like classes: some name a movement, or all are like `gesture3`."""
    distinct = set(values)
    moving = sum(any(map(_MOVEMENT.fullmatch, WORD.findall(value))) for value in distinct)
    return 4 * moving >= len(distinct) or all(map(_NUMBERED_CLASS.fullmatch, distinct))


def describe_movements(values: Iterable[str]) -> bool:
    """Whether most could be one half of a class's name, as both halves of `wrist_up` are."""
    found = [
        any(_MOVEMENT.fullmatch(word) or _QUALIFIER.fullmatch(word) for word in WORD.findall(one))
        for one in set(values)
    ]
    return 2 * sum(found) >= len(found)


def are_groups(values: Iterable[str]) -> bool:
    """Whether all are like `subject3`, `day_2`, `trial1` or `train`."""
    return all(map(_GROUP.fullmatch, set(values)))


def are_numbered_classes(values: Iterable[str]) -> bool:
    """Whether all are like `3` or `gesture3`."""
    return all(value.isdecimal() or _NUMBERED_CLASS.fullmatch(value) for value in set(values))


def are_identifiers(values: Iterable[str]) -> bool:
    """Whether these are random text such as `3k9a1b2c`. In `D1M2T3` only the digits vary."""
    distinct = set(values)
    mixed = [v for v in distinct if len(re.findall(r"[a-z]\d|\d(?=[a-z])", v.lower())) >= 2]
    letters = {re.sub(r"\d+", "0", value) for value in mixed}
    return (
        all(re.fullmatch(r"[0-9a-z-]{6,}|[0-9A-Z-]{6,}", value) for value in distinct)
        and 2 * len(mixed) >= len(distinct)
        and 2 * len(letters) > len(mixed)
        and len(letters) > 1
        and not any(map(GESTURE.search, mixed))
    )
