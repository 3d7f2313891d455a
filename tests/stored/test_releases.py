"""What users stored or wrote against a release keeps working in every later one."""

import json
import re
import shutil
import zipfile
from pathlib import Path

import pytest
from releases import answers
from surface import surface

import emgedge
from emgedge.compiler import emit_library
from emgedge.records import _KINDS

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))
MODELS = [
    pytest.param(folder / name, expected, id=f"{folder.name}-{name}")
    for folder in RELEASES
    for name, expected in json.loads((folder / "expected.json").read_text()).items()
]


def test_every_release_is_there():
    assert {"0.1.0", emgedge.__version__} <= {folder.name for folder in RELEASES}


def test_every_kind_of_record_is_in_a_stored_model():
    emgedge.load_model(RELEASES[0] / "lda.emge")  # This imports every kind.
    files = (path for folder in RELEASES for path in folder.glob("*.emge"))
    text = "".join(zipfile.Path(path, "model.json").read_text() for path in files)
    ours = {kind for kind, record in _KINDS.items() if record.__module__.startswith("emgedge.")}
    assert len(ours) > 75
    assert ours - set(re.findall(r'"kind": ?"([^"]+)"', text)) == set()


@pytest.mark.parametrize(("path", "expected"), MODELS)
def test_a_model_gives_the_same_answers(path, expected):
    floats = {"float_confidence": pytest.approx(expected["float_confidence"], abs=0.2)}
    assert answers(path) == expected | floats
    assert expected["hash"].upper() in emit_library(emgedge.load_model(path).program)["gesture.h"]


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_a_configuration_and_its_recordings_still_train(folder):
    model = emgedge.train(config=folder / "emgedge.toml")
    facts = model.describe()
    assert (facts["model"], facts["features"]) == ("lda", "log-mav,burg:2")
    assert (facts["window_samples"], facts["hop_samples"], facts["adc_bits"]) == (50, 25, 12)
    assert (model.labels, model.options.vote) == (("fist", "open", "rest"), 3)


def test_nothing_that_was_released_has_gone():
    shutil.copytree(RELEASES[-1], ".", dirs_exist_ok=True)
    texts = ((folder / "surface.txt").read_text() for folder in RELEASES)
    assert {line for text in texts for line in text.splitlines()} - surface() == set()
