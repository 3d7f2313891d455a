"""Help, exit codes and one-line errors."""

import errno
import os
import shlex
import subprocess
import sys
import warnings
from keyword import iskeyword

import pytest
from terminal import RATE, emgedge

import emgedge as package
from emgedge.cli.application import COMMANDS


def replace_verb(monkeypatch, name, function):
    monkeypatch.setitem(vars(package), name, function)


def test_no_arguments_list_the_commands():
    result = emgedge()
    assert result.code == 0
    assert all(f"\n  {name} " in result.out for name in COMMANDS)


def test_version():
    assert emgedge("--version").out == f"emgedge {package.__version__}\n"


@pytest.mark.parametrize("name", COMMANDS)
def test_the_examples_in_the_help_reach_the_verb_of_that_name(name, monkeypatch):
    def verb(*_, **__):
        raise package.EmgedgeError("reached")

    function = name + "_" * iskeyword(name)
    assert callable(getattr(package, function))
    replace_verb(monkeypatch, function, verb)
    monkeypatch.setattr("emgedge.api.import_.import_and_score", verb)
    monkeypatch.setattr("emgedge.api.train.train_with_advice", verb)
    monkeypatch.setattr("emgedge.api.live_page.monitor_page", verb)
    lines = emgedge(name, "--help").out.partition("Examples:\n")[2].splitlines()
    assert lines
    for line in lines:
        assert emgedge(*shlex.split(line.partition(">")[0])[1:]).error() == "error: reached"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("bild", "Did you mean build?"),
        ("--rate 5", "--rate"),
        ("inspect x --rat 5", "--rate"),
        ("inspect x --rate fast", "--rate cannot be 'fast'"),
        ("inspect x --rate", "requires an argument"),
        ("inspect", "no recordings given"),
        ("inspect nowhere", "nowhere: no such file"),
        ("train x", "-o"),
        ("train x -o fist.csv", "ends in .emge"),
        ("train hand.emge -o other.emge", "this is a model"),
        ("evaluate gone.emge x", "gone.emge"),
        ("build --board stm23", "Did you mean stm32?"),
        ("build --pattern {label}.csv", "no recordings given"),
        ("build hand.emge --model lda --hop 5", "--model, --hop cannot apply to a trained model"),
        ("verify", "build/stm32: holds no build"),
    ],
)
def test_bad_usage_is_one_line(arguments, message):
    result = emgedge(*arguments.split())
    assert message in result.error()
    assert result.err.count("\n") == 1


@pytest.mark.parametrize(
    ("error", "code", "start"),
    [
        (package.CheckFailed("differs"), 1, "error: differs"),
        (package.EmgedgeError("two\nlines \x1b[2J"), 2, "error: two lines \\x1b[2J"),
        (OSError(errno.ENOSPC, "No space left", "a.emge"), 2, "error: a.emge: No space left."),
        (MemoryError(), 2, "error: out of memory"),
        (ZeroDivisionError("by zero"), 2, "error: unexpected ZeroDivisionError: by zero."),
        (KeyboardInterrupt(), 130, "error: interrupted."),
    ],
)
def test_every_failure_has_its_exit_code(error, code, start, monkeypatch):
    def verb(*_, **__):
        raise error

    replace_verb(monkeypatch, "inspect", verb)
    result = emgedge("inspect")
    assert (result.code, result.out, result.err.count("\n")) == (code, "", 1)
    assert result.err.startswith(start)


@pytest.mark.filterwarnings("always")
def test_a_warning_from_a_library_is_one_line_once(monkeypatch):
    def verb(*_, **__):
        for _ in range(2):
            warnings.warn("did not\nconverge", stacklevel=1)
        return {}

    replace_verb(monkeypatch, "inspect", verb)
    assert emgedge("inspect", "--json").err == "warning: did not converge\n"


def inspect_in_a_process(folder, stdout, **environment):
    command = [sys.executable, "-m", "emgedge", "inspect", folder, "--rate", str(RATE)]
    environment = os.environ | {"PYTHONUNBUFFERED": ""} | environment
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, env=environment)


def test_a_closed_pipe_ends_quietly(simulated_folder):
    reader, writer = os.pipe()
    os.close(reader)
    result = inspect_in_a_process(simulated_folder, writer)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


def test_a_terminal_without_unicode_still_shows_the_labels(simulated_folder):
    result = inspect_in_a_process(simulated_folder, subprocess.PIPE, PYTHONIOENCODING="ascii")
    assert result.returncode == 0
    assert b'pin"\\xe7a' in result.stdout
