import io
import itertools
import json
import os
import random
import resource
import signal
import sys
import zipfile
from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np
import pytest
from lowered import small_dataset, small_model

from emgedge.compiler import compile_model, emit_library, load_model, save_model
from emgedge.compiler.compatibility import conform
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


def edited(tmp_path, change, **options):
    contents = members(small_model(**options))
    document = json.loads(contents["model.json"])
    change(document, contents)
    return write(tmp_path / "m.emge", contents | {"model.json": json.dumps(document)})


def places(node):
    """Every (container, key) in a JSON tree."""
    if isinstance(node, dict | list):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from places(node[key])


@pytest.mark.parametrize("part", ["options", "pipeline", "program"])
def test_any_edit_ends_in_a_working_model_or_our_error(tmp_path, part):
    chance = random.Random(part)
    values = [None, -1, 0, 3, 10**9, 0.5, float("nan"), "x", [], {"array": 1}, {"kind": "pipeline"}]
    dataset = replace(small_dataset(), recordings=small_dataset().recordings[:1])

    def change(document, _):
        container, key = chance.choice(list(places(document[part])))
        container[key] = chance.choice(values)

    refused = 0
    for _ in range(30):
        try:
            model = load_model(edited(tmp_path, change, notch=50))
            json.dumps(model.describe(), allow_nan=False)
            model.predict(conform(model, dataset).recordings[0].samples)
            model.predict_float(dataset.recordings[0].samples)
        except EmgedgeError as error:
            assert "m.emge" in str(error) or "the model takes" in str(error)
            refused += 1
    assert refused > 5


def claim(shape):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        file, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("arrays/0.npy", claim((10**6, 10**6)), "smaller than its header claims"),
        ("arrays/0.npy", claim((0, 10**12)), "smaller than its header claims"),
        ("model.json", b"[" * 200_000, "nested too deeply"),
        ("model.json", b" " * (5 << 20), "over 4 MiB"),
    ],
    ids=["huge", "huge and empty", "deep", "long"],
)
def test_what_would_exhaust_the_machine_is_refused(tmp_path, name, content, cause):
    with pytest.raises(EmgedgeError, match=rf"m\.emge: .*{cause}"):
        load_model(write(tmp_path / "m.emge", members(small_model()) | {name: content}))


@pytest.mark.parametrize(
    ("name", "values", "cause"), [("children", 0, "a tree loops"), ("features", 999, "damaged")]
)
def test_an_edited_float_tree_neither_hangs_nor_crashes(tmp_path, name, values, cause):
    def change(document, contents):
        member = "arrays/{array}.npy".format(**document["pipeline"]["layers"][-1][name])
        array = np.load(io.BytesIO(contents[member]))
        array[-1] = values
        contents[member] = npy(array)

    with pytest.raises(EmgedgeError, match=rf"m\.emge: .*{cause}"):
        model = load_model(edited(tmp_path, change, model="tree"))
        for recording in small_dataset().recordings:
            model.predict_float(recording.samples)


def save_in_child(path, prepare):
    """The exit status of a child that saves a new model: 2 if it reports our own error."""
    model = small_model(notch=50)
    if (child := os.fork()) == 0:
        status = 1
        try:
            prepare()
            save_model(model, path)
            status = 0
        except EmgedgeError:
            status = 2
        finally:
            os._exit(status)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def test_a_kill_at_any_step_of_saving_leaves_a_whole_model(tmp_path):
    """Training writes nothing else. The child dies before its nth call into the file system."""

    def die_at(step):
        countdown = itertools.count(step, -1)

        def watch(frame, event, function):
            calls = ("open", "write", "flush", "fsync", "replace", "unlink")
            if event == "c_call" and function.__name__ in calls and not next(countdown):
                os.kill(os.getpid(), signal.SIGKILL)

        sys.setprofile(watch)

    path, old, new = tmp_path / "m.emge", *map(model_bytes, (small_model(), small_model(notch=50)))
    found = []
    for step in itertools.count():
        path.write_bytes(old)
        with mock.patch("emgedge.compiler.model_file.model_bytes", return_value=new):
            if save_in_child(path, partial(die_at, step)) == 0:
                break
        found.append(path.read_bytes())
    assert set(found) == {old, new} and found.count(old) >= 4


def test_a_full_disk_leaves_the_earlier_model_and_nothing_else(tmp_path):
    save_model(small_model(), tmp_path / "m.emge")
    full = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (1000, 1000))
    assert save_in_child(tmp_path / "m.emge", full) == 2
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [model_bytes(small_model())]
