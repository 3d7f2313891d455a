"""`help`, `inspect.signature` and static tools all show every keyword of every verb."""

import inspect
import pydoc
import re
from dataclasses import dataclass

import pytest
import stubs

import emgedge
from emgedge.api.verb import verb
from emgedge.cli.application import COMMANDS
from emgedge.options.base import option
from emgedge.options.config import GROUPS, fields_of, resolve

VERBS = stubs.verbs()


def test_the_stubs_are_up_to_date():
    stale = stubs.PATH.read_text(encoding="utf-8") != stubs.stub_text()
    assert not stale, f"{stubs.PATH.name} is out of date. Run: {stubs.COMMAND}"


def test_static_tools_take_every_verb_from_the_stubs():
    imported = re.search(r"api\.signatures import \((.*?)\)", inspect.getsource(emgedge), re.DOTALL)
    assert set(re.findall(r"\w+", imported[1])) == set(VERBS)
    assert {name.rstrip("_") for name in VERBS} == {*COMMANDS, "vectors"}


@pytest.mark.parametrize("name", VERBS)
def test_every_parameter_has_a_type_and_a_description(name):
    parameters = inspect.signature(VERBS[name]).parameters
    described = re.findall(r"^    (\w+): \S", VERBS[name].__doc__, re.MULTILINE)
    assert sorted(described) == sorted(parameters)
    assert all(p.annotation is not p.empty for p in parameters.values())


@pytest.mark.parametrize("name", COMMANDS)
def test_a_verb_shows_the_options_of_its_command(name):
    function, command = VERBS.get(name) or VERBS[f"{name}_"], COMMANDS[name]
    declared = inspect.signature(inspect.unwrap(function)).parameters
    derived = inspect.signature(function).parameters.keys() - declared
    assert derived == fields_of(*command.groups).keys() - set(command.hidden)


def test_help_shows_type_default_and_meaning():
    text = " ".join(pydoc.plain(pydoc.render_doc(emgedge.train)).split())
    assert "rate: float | None = None" in text and "vote: int = 1" in text
    assert "vote: Majority vote over the last N decisions. Default: 1." in text


def test_a_new_option_needs_only_its_declaration_and_its_default_is_not_passed():
    @dataclass
    class Options:
        gain: float = option(2.0, "X", "The gain.")

    @verb(Options)
    def amplify(*, config: str | None = None, **options):
        """Amplify."""
        return options

    assert str(inspect.signature(amplify).parameters["gain"]) == "gain: float = 2.0"
    assert "gain: The gain. Default: 2.0." in amplify.__doc__
    assert (amplify(), amplify(gain=3)) == ({}, {"gain": 3})


def test_the_types_in_the_signatures_are_accepted():
    given = {"channels": range(3), "bandpass": (20, 450), "rest": 0, "where": {"rep": [1, 2]}}
    expected = {"channels": "0,1,2", "bandpass": "20,450", "rest": "0", "where": ("rep=1,2",)}
    assert resolve(given, None, *GROUPS).given == expected
