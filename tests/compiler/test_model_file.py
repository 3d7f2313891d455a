import io
import json
import zipfile

import numpy as np
import pytest
from lowered import small_dataset, small_model

from emgedge.compiler import compile_model, emit_library, load_model, save_model
from emgedge.compiler.model_file import model_bytes
from emgedge.errors import EmgedgeError
from emgedge.options.training import TrainOptions


def members(model):
    with zipfile.ZipFile(io.BytesIO(model_bytes(model))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write(path, contents):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in contents.items():
            archive.writestr(name, data)
    return path


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def test_a_model_opens_whole(tmp_path):
    model = small_model(features="envelope,rms,zc,ar:3", notch=50, param=("shrinkage=0.5",))
    save_model(model, tmp_path / "m.emge")
    opened, samples = load_model(tmp_path / "m.emge"), small_dataset().recordings[0].samples
    assert model_bytes(opened) == model_bytes(model)
    assert opened.options == model.options
    assert emit_library(opened.program) == emit_library(model.program)
    np.testing.assert_array_equal(
        opened.predict_float(samples).probabilities, model.predict_float(samples).probabilities
    )


def test_the_same_data_and_options_give_the_same_bytes():
    assert model_bytes(compile_model(small_dataset(), TrainOptions())) == model_bytes(small_model())


@pytest.mark.parametrize("content", [b"", b"1,2,3\n", None], ids=["empty", "text", "cut off"])
def test_a_foreign_file_is_refused_by_name(tmp_path, content):
    path = tmp_path / "m.emge"
    path.write_bytes(model_bytes(small_model())[:-40] if content is None else content)
    with pytest.raises(EmgedgeError, match=r"m\.emge: not an emgedge model"):
        load_model(path)


def test_a_pickle_is_never_opened(tmp_path):
    contents = members(small_model()) | {"arrays/0.npy": npy(np.array([{}], object))}
    with pytest.raises(EmgedgeError, match="pickle"):
        load_model(write(tmp_path / "m.emge", contents))


def test_edited_weights_are_proven_again(tmp_path):
    contents = members(small_model())
    stages = json.loads(contents["model.json"])["program"]["stages"]
    name = "arrays/{array}.npy".format(**next(s for s in stages if "bits" in s)["weights"])
    contents[name] = npy(np.full_like(np.load(io.BytesIO(contents[name])), 32767))
    with pytest.raises(EmgedgeError, match=r"not safe.*'projection'.*overflow 32 bits"):
        load_model(write(tmp_path / "m.emge", contents))


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    contents = members(small_model())
    contents["model.json"] = json.dumps(json.loads(contents["model.json"]) | {"version": 99})
    with pytest.raises(EmgedgeError, match="Upgrade emgedge"):
        load_model(write(tmp_path / "m.emge", contents))
