"""What a build does with the folder of an earlier one."""

from pathlib import Path

import pytest

from emgedge.errors import EmgedgeError
from emgedge.targets import folder

REPORT = {"board": "stm32", "core": "cortex-m4", "name": "gesture", "simulated": False}
OLD = {"model.emge": b"old", "library/gesture.c": b"old", "firmware.bin": b"old"}
NEW = dict.fromkeys(OLD, b"new")
OUT = Path("out")


def kept():
    paths = (path for path in OUT.glob("earlier-*/**/*") if path.is_file())
    return {path.relative_to(OUT).as_posix(): path.read_bytes() for path in paths}


def test_an_edited_source_or_model_is_backed_up():
    folder.publish(OUT, OLD, REPORT)
    for name in ("library/gesture.c", "model.emge"):
        (OUT / name).write_bytes(b"edited")
        folder.publish(OUT, NEW, REPORT)
        assert (OUT / name).read_bytes() == b"new"
    assert kept() == {"earlier-1/library/gesture.c": b"edited", "earlier-2/model.emge": b"edited"}


def test_a_real_model_is_kept_when_a_simulated_one_replaces_it():
    folder.publish(OUT, OLD, REPORT)
    for files in (NEW, OLD):
        folder.publish(OUT, files, REPORT | {"simulated": True})
    assert kept() == {"earlier-1/model.emge": b"old"}


def test_a_damaged_report_says_how_to_go_on():
    folder.publish(OUT, OLD, REPORT)
    (OUT / "report.json").write_text("{")
    with pytest.raises(EmgedgeError, match=r"report\.json: is damaged.*Delete the folder"):
        folder.publish(OUT, NEW, REPORT)
