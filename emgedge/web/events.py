"""What has happened, in sentences for the page. The package's warnings are among them."""

import logging
import time
from collections import deque
from collections.abc import Callable
from itertools import count
from typing import Any

logger = logging.getLogger(__name__)

_KEPT = 20
_REPEAT_SECONDS = 5.0


class Events(logging.Handler):
    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__(logging.WARNING)
        self.recent = deque[dict[str, Any]](maxlen=_KEPT)
        self._changed, self._ids, self._last = changed, count(1), ("", 0.0)

    def __enter__(self) -> None:
        logging.getLogger("emgedge").addHandler(self)

    def __exit__(self, *_: object) -> None:
        logging.getLogger("emgedge").removeHandler(self)

    def tell(self, level: str, text: str) -> None:
        """`level` is info, warning or error. The terminal gets the last two as well."""
        if self._add(level, text) and level != "info":
            logger.warning("%s", text)

    def handle(self, record: logging.LogRecord) -> bool:
        """Takes no lock, since `changed` takes one that a thread may hold while it logs."""
        return record.name != logger.name and self._add("warning", record.getMessage())

    def _add(self, level: str, text: str) -> bool:
        """A bad cable must not push everything else off the list, so repeats are rationed."""
        now = time.monotonic()
        if text == self._last[0] and now < self._last[1]:
            return False
        self._last = (text, now + _REPEAT_SECONDS)
        self.recent.append({"id": next(self._ids), "level": level, "text": text})
        self._changed()
        return True
