import dataclasses
from pathlib import Path

import pytest
from terminal import RATE, emgedge

from emgedge import EmgedgeError
from emgedge.options.config import GROUPS, fields_of, flag, resolve
from emgedge.options.data import DataOptions
from emgedge.options.training import TrainOptions


def settings(text, **given):
    Path("emgedge.toml").write_text(text, encoding="utf-8")
    return resolve(given, "emgedge.toml", *GROUPS)


def test_flags_override_the_file_which_overrides_defaults():
    found = settings('model = "lda"\nhop = 50\nnormalise = true', hop="25", normalise=False)
    assert found.options(TrainOptions) == TrainOptions(model="lda", hop=25.0, normalise=False)


def test_a_filter_replaces_only_the_stored_filter_on_its_field():
    found = settings('where = ["subject=1", "set=train"]', where=["set=test"])
    assert found.options(DataOptions).where == ("subject=1", "set=test")


def test_values_may_be_written_as_toml_suggests():
    found = settings(
        '\ufefflabel-column = -1\nfeatures = ["mav", "burg:4"]\nbandpass = [20, 450]\n'
        'param = "components=3"\n[where]\nrep = [1, 2]'
    )
    assert found.options(DataOptions) == DataOptions(label_column="-1", where=("rep=1,2",))
    assert found.options(TrainOptions) == TrainOptions(
        features="mav,burg:4", bandpass="20,450", param=("components=3",)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("windw = 100", "unknown key 'windw'. Did you mean window?"),
        ('dat = "x"', "Did you mean data"),
        ("[training]\nhop = 5", "unknown section [training]"),
        ("window = 0", "window cannot be 0: it should be greater than 0"),
        ("window = inf", "finite"),
        ("window = true", "not a switch"),
        ("adc_bits = 12.5", "adc_bits cannot be 12.5"),
        ("model = lda", "line 1"),
        ("data = 3", "path in quotes"),
        ('data = "C:\\Users\\me"', "backslash"),
        ('data = "emg\\new"', "backslash"),
        ("model = \u201clda\u201d", "straight quotes"),
        ("min_level = 0,5", "decimal point"),
        ("normalise = True", "lower case"),
        ("adc-bits = 12\nadc_bits = 10", "given twice"),
    ],
)
def test_a_bad_file_is_refused_by_name(text, message):
    with pytest.raises(EmgedgeError, match=r"^emgedge\.toml: ") as caught:
        settings(text)
    assert message in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_any_form_of_unicode_and_any_line_end(encoding, end):
    Path("a.toml").write_bytes(f'rest = "pinça"{end}hop = 50{end}'.encode(encoding))
    assert resolve({}, "a.toml").stored == {"rest": "pinça", "hop": 50}


def test_a_keyword_of_another_verb_is_refused():
    with pytest.raises(EmgedgeError, match="unknown option 'window'"):
        resolve({"window": 100}, None, DataOptions)


def test_data_is_relative_to_the_file(simulated_folder):
    Path("project").mkdir()
    Path("project/signals").symlink_to(simulated_folder)
    Path("project/hand.toml").write_text(f'data = "signals"\nrate = {RATE}')
    assert emgedge("inspect", "--config", "project/hand.toml", "--json").json()["recordings"] == 12
    assert "gone.toml" in emgedge("inspect", "--config", "gone.toml").error()


def test_the_file_in_the_working_folder_is_read(simulated_folder):
    Path("emgedge.toml").write_text(f"data = '{simulated_folder}'\nrate = 250")
    assert emgedge("inspect", "--json").json()["rate"] == 250
    assert emgedge("inspect", "--json", "--rate", 300).json()["rate"] == 300


def test_every_option_has_one_name_and_is_a_flag():
    assert len(fields_of(*GROUPS)) == sum(len(dataclasses.fields(group)) for group in GROUPS)
    pages = "".join(emgedge(command, "--help").out for command in ("build", "evaluate", "verify"))
    assert [name for name in fields_of(*GROUPS) if f"{flag(name)} " not in pages] == []
