"""What `record` shows in a terminal: a large cue, its countdown and each channel's level."""

import functools
import math
import sys
from typing import TYPE_CHECKING

import numpy as np
from PIL import ImageFont
from rich.console import Console, ConsoleOptions, RenderResult
from rich.live import Live
from rich.text import Text

from emgedge.cli.bars import bar
from emgedge.text import printable

if TYPE_CHECKING:
    from emgedge.targets.recording import Cue

_STYLES = {"ready": "bold white on blue", "hold": "bold black on bright_green"}
_DECADES = 2
"""A bar spans this much below the highest level so far."""
_HEADROOM = 30
"""The first level is that of rest, so a contraction is expected this many times higher."""
_WIDEST, _TALLEST, _NARROWEST_LEVEL = 100, 16, 19


class Prompter:
    """Cues on standard error: a picture that a terminal redraws, or else a line for each change.

    Rich knows which terminals take escape codes, and drives an older Windows console. It draws from
    a thread of its own, so the time that this takes does not hold up the samples.
    """

    def __init__(self) -> None:
        self._console, self._line = Console(stderr=True), ""
        self._redraws = sys.stderr.isatty() and self._console.is_interactive
        self._live: Live | None = None
        self._highest = 0.0

    def show(self, cue: "Cue") -> None:
        if cue.phase == "done":
            self.clear()
        elif self._redraws:
            self._draw(cue)
        elif (line := _sentence(cue, counting=False)) != self._line:
            self._line = line
            print(line, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._live is not None:
            self._live.stop()
        self._live, self._line = None, ""

    def _draw(self, cue: "Cue") -> None:
        loudest = max(cue.levels, default=0.0)
        self._highest = max(self._highest or _HEADROOM * loudest, loudest)
        picture = CuePicture(cue, self._highest)
        if self._live is None:
            self._live = Live(picture, console=self._console, refresh_per_second=10, transient=True)
            self._live.start(refresh=True)
        self._live.update(picture)


class CuePicture:
    """It fits any window. The large letters go first, then the levels; the sentence stays."""

    def __init__(self, cue: "Cue", highest: float) -> None:
        self._cue, self._levels, self._highest = cue, cue.levels, highest

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        cue, width = self._cue, max(1, min(options.max_width - 1, _WIDEST))
        heading = Text(_sentence(cue, counting=True)).wrap(console, width, overflow="fold")
        room = options.size.height - len(heading) - 2
        word = printable(cue.label) if cue.phase == "hold" else "relax"
        count = str(math.ceil(cue.seconds_left))
        fewest = math.ceil(len(self._levels) / max(1, width // _NARROWEST_LEVEL))
        if cue.course and cue.phase == "hold":
            banner = _course(cue.course, width, min(room - fewest, _TALLEST), options.ascii_only)
        else:
            banner = _banner(word, count, width, room - fewest, options.ascii_only)
        for line in (*heading, *map(Text, banner)):
            line.align("center", width)
            line.stylize(_STYLES[cue.phase])
            yield line
        if self._levels and (rows := room - len(banner)) > 0:
            yield Text()
            yield from self._level_lines(width, rows)

    def _level_lines(self, width: int, rows: int) -> list[Text]:
        """In as few columns as fit. The last line counts any channels that do not."""
        count = len(self._levels)
        columns = max(1, min(math.ceil(count / rows), width // _NARROWEST_LEVEL))
        cells = [self._level(channel, (width + 2) // columns - 2) for channel in range(count)]
        lines = [Text("  ").join(cells[at : at + columns]) for at in range(0, count, columns)]
        if len(lines) > rows:
            lines[rows - 1 :] = [Text(f"{count - (rows - 1) * columns} more channels", "dim")]
        for line in lines:
            line.truncate(width, overflow="crop")
        return lines

    def _level(self, channel: int, width: int) -> Text:
        level = self._levels[channel]
        fraction = 1 + math.log10(level / self._highest) / _DECADES if level > 0 else 0.0
        name = f"ch{channel}".ljust(len(f"ch{len(self._levels) - 1} "))
        figure = f"{level:8.0f}" if 10 <= level < 1e6 else f"{level:8.2g}"
        return Text.assemble(name, bar(fraction, width - len(name) - len(figure), "cyan"), figure)


def _sentence(cue: "Cue", *, counting: bool) -> str:
    place, label, left = f"[{cue.number}/{cue.total}]", printable(cue.label), cue.seconds_left
    if cue.phase == "ready":
        return f"{place} Relax. Next: {label}, in {math.ceil(left)}"
    if cue.course:
        step = 1 if counting else 25
        return f"{place} FOLLOW: {label} {step * round(100 * cue.course[0] / step):3d}%"
    return f"{place} NOW: {label}. Hold it" + (f" for {math.ceil(left)} s" if counting else "")


def _course(course: tuple[float, ...], width: int, height: int, ascii_only: bool) -> list[str]:
    """A column as high as the target is now, and beside it the line that it will take."""
    now, blocks = width // 6, " #" if ascii_only else " ▁▂▃▄▅▆▇█"
    if height < 2 or now < 1:
        return []
    coming = np.interp(np.linspace(0, len(course) - 1, width - now - 7), range(len(course)), course)
    rows, lines = np.minimum(coming * height, height - 1).astype(int), []
    for row in reversed(range(height)):
        filled = blocks[round(np.clip(course[0] * height - row, 0, 1) * (len(blocks) - 1))]
        scale = "100%" if row == height - 1 else "" if row else "0%"
        lines.append(f"{scale:>5} |{filled * now}{''.join(np.where(rows == row, '*', ' '))}")
    return lines


@functools.lru_cache(maxsize=32)
def _banner(word: str, count: str, width: int, height: int, ascii_only: bool) -> list[str]:
    """The word and the countdown in large letters, or as much of them as fits whole."""
    for text in (f"{word} {count}", word, f"NOW {count}" if word != "relax" else count, count):
        lines = _large(text, ascii_only)
        if lines and len(lines[0]) <= width and len(lines) <= height:
            return lines
    return []


def _large(text: str, ascii_only: bool) -> list[str]:
    """Lines of equal length; none if Pillow's bitmap font, which holds Latin-1, lacks a letter."""
    if max(text) > "\xff" or len(text) > _WIDEST:
        return []
    masks = map(_font().getmask, text)
    letters = [np.pad(np.reshape(mask, mask.size[::-1]) > 0, ((0, 1), (0, 1))) for mask in masks]
    pixels = np.hstack(letters).astype(int)
    if ascii_only:
        return ["".join(" #"[pixel] for pixel in row) for row in pixels[:-1]]
    return ["".join(" ▀▄█"[cell] for cell in row) for row in pixels[::2] + 2 * pixels[1::2]]


_font = functools.cache(ImageFont.load_default_imagefont)
