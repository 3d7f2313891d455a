"""What `record` shows in terminals of every size and kind."""

import io
import sys

import pytest
from rich.cells import cell_len
from rich.console import Console

from emgedge.cli.cues import CuePicture, Prompter
from emgedge.targets.recording import Cue


def drawn(label="fist", levels=(1.0, 10.0, 100.0), size=(80, 24), encoding="utf-8", phase="hold"):
    file = io.TextIOWrapper(io.BytesIO(), encoding)
    console = Console(file=file, width=size[0], height=size[1])
    console.print(CuePicture(Cue(label, 1, 2, phase, 2.5, levels=tuple(levels)), 100.0))
    file.seek(0)
    return file.read().splitlines()


def large(lines):
    return [line for line in lines if set("▀▄█") & set(line)]


def test_the_cue_is_large_and_the_bars_follow_the_levels():
    lines = drawn()
    assert lines[0].strip() == "[1/2] NOW: fist. Hold it for 3 s"
    assert len(large(lines)) >= 4 and large(lines) != large(drawn("open"))
    assert [line.count("#") / 67 for line in lines[-3:]] == pytest.approx([0, 0.5, 1], abs=0.01)
    assert large(drawn(phase="ready")) == large(drawn("open", phase="ready"))


@pytest.mark.parametrize("size", [(200, 60), (80, 24), (40, 12), (20, 24), (12, 8), (80, 3)])
@pytest.mark.parametrize("channels", [0, 2, 16, 64])
def test_it_fits_the_window(size, channels):
    lines = drawn("握る\x1b[2J[red]", [float(n) for n in range(channels)], size)
    assert len(lines) < size[1] and max(map(cell_len, lines)) < size[0]
    text = "".join(lines).replace(" ", "")
    assert "NOW:握る\\x1b[2J[red].Holditfor3s" in text
    if channels and size[1] >= 12:
        assert f"ch{channels - 1}" in text or "morechannels" in text


def test_a_label_that_cannot_be_large_is_not_cut_short():
    assert large(drawn("握る")) == large(drawn("wrist extension and more")) == large(drawn("NOW"))


def test_a_console_without_unicode_gets_ascii():
    assert sum("##" in line for line in drawn(levels=(), encoding="cp1252")) >= 6


@pytest.mark.parametrize(
    ("terminal", "name", "redraws"),
    [(True, "xterm", True), (True, "dumb", False), (False, "xterm", False)],
)
def test_the_cue_uses_only_the_codes_that_the_terminal_takes(monkeypatch, terminal, name, redraws):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setenv("TERM", name)
    prompter = Prompter()
    for left in (2.0, 0.5):
        prompter.show(Cue("[red]fist", 1, 2, "hold", left, levels=(3.0, 0.0)))
    prompter.clear()
    assert "NOW: [red]fist. Hold it" in stream.getvalue() and sys.stderr is stream
    if redraws:
        assert "\x1b" in stream.getvalue() and "ch1" in stream.getvalue()
    else:
        assert stream.getvalue() == "[1/2] NOW: [red]fist. Hold it\n"
