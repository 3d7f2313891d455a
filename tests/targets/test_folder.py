import itertools
import json
import os
from pathlib import Path

import pytest

from emgedge.errors import EmgedgeError
from emgedge.targets import folder

REPORT = {"board": "stm32", "core": "cortex-m4", "name": "gesture"}
OLD = {"firmware.bin": b"old", "library/old.c": b"old", "library/old.h": b"old"}
NEW = {"firmware.bin": b"new", "library/new.c": b"new"}


def visible(directory):
    paths = (path for path in directory.rglob("*") if path.is_file())
    files = {path.relative_to(directory).as_posix(): path.read_bytes() for path in paths}
    return {name: data for name, data in files.items() if name[0] != "." and name != folder.REPORT}


def test_only_unchanged_files_of_the_earlier_build_are_removed(tmp_path):
    folder.publish(tmp_path, OLD, REPORT)
    theirs = {"notes.txt": b"mine", "library/mine.c": b"mine", "library/old.h": b"edited"}
    for name, content in theirs.items():
        (tmp_path / name).write_bytes(content)
    folder.publish(tmp_path, NEW, REPORT)
    assert visible(tmp_path) == NEW | theirs
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("name", ["firmware.bin", "report.json", "library"])
def test_a_file_that_no_build_wrote_is_not_replaced(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(EmgedgeError, match=f"{name}: is in the way"):
        folder.publish(tmp_path, NEW, REPORT)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "{}")]


def test_a_file_with_the_same_content_is_not_in_the_way(tmp_path):
    (tmp_path / "firmware.bin").write_bytes(b"new")
    folder.publish(tmp_path, NEW, REPORT)
    assert visible(tmp_path) == NEW


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(EmgedgeError, match="file: not a folder"):
        folder.check_writable(tmp_path / "file" / "build", {})


def test_a_report_cannot_claim_files_outside_its_folder(tmp_path):
    (tmp_path / "report.json").write_text(json.dumps(REPORT | {"files": {"../other": ""}}))
    with pytest.raises(EmgedgeError, match="holds no build"):
        folder.read_report(tmp_path)


def publish_and_die(directory, renames):
    """Publish in a child that ends without any clean-up before its nth rename."""
    if (child := os.fork()) == 0:
        countdown = itertools.count(renames, -1)

        def rename(self, target):
            return os.replace(self, target) if next(countdown) else os._exit(1)  # noqa: PTH105

        try:
            Path.rename = Path.replace = rename
            folder.publish(directory, NEW, REPORT)
        finally:
            os._exit(0)
    return os.waitpid(child, 0)[1] != 0


def test_a_kill_at_any_step_leaves_one_whole_build(tmp_path):
    outcomes = []
    for renames in itertools.count():
        directory = tmp_path / str(renames)
        folder.publish(directory, OLD, REPORT)
        if not publish_and_die(directory, renames):
            break
        report = folder.read_report(directory)
        assert all(folder.is_unchanged(directory, report, name) for name in report["files"])
        outcomes.append(visible(directory))
        folder.publish(directory, NEW, REPORT)
        assert visible(directory) == NEW
    assert outcomes == [OLD] * 4 + [NEW] * 3
