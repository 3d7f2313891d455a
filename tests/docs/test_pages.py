"""Every command, snippet and link of the manual, on simulated recordings."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import needs
import numpy as np
import pytest
from efforts import effort_dataset
from manual import PAGES, blocks, commands, needs_a_board
from sanitized import WARNINGS
from terminal import emgedge as run

import emgedge
from emgedge.data import simulate
from emgedge.options.config import resolve

WITH_EXAMPLES = [
    p
    for p in PAGES
    if p != "docs/getting-started/tutorial.md" and (commands(p) or blocks(p, "python"))
]


def write(folder, seed, repetitions=4, classes=3):
    folder.mkdir(parents=True)
    dataset = simulate(channels=4, classes=classes, repetitions=repetitions, seconds=1, seed=seed)
    for r in dataset.recordings:
        name = f"{dataset.labels[r.labels[0]]}_{r.repetitions[0] + 1}.csv"
        header = "# rate: 1000\nch0,ch1,ch2,ch3"
        np.savetxt(folder / name, r.samples, "%d", ",", header=header, comments="")


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """What the pages speak of."""
    root = tmp_path_factory.mktemp("examples")
    for name in ("recordings", "DATA", "next-day"):
        write(root / name, seed=0)
    write(root / "my-recordings", seed=1, repetitions=2)
    write(root / "new-gesture", seed=1, repetitions=2, classes=4)
    for seed, who in enumerate(("ann", "bo"), 2):
        write(root / "study" / who, seed, repetitions=2)
    for seed, name in enumerate(("grip", "grip-next-day")):
        (root / name).mkdir()
        for r in effort_dataset(1, seed, rate=200).recordings:
            rows, header = np.c_[r.samples, r.targets], "a,b,c,d,force"
            np.savetxt(root / name / f"{r.name}.csv", rows, "%g", ",", header=header, comments="")
    model = emgedge.train(root / "recordings", root / "hand.emge", model="lda")
    emgedge.build(model, root / "build" / "stm32")
    network = emgedge.train(root / "recordings", model="lda", features="mav,wl,zc,ssc")
    emgedge.export(network, root / "net.onnx", format="onnx")
    regressor = emgedge.train(root / "grip", rate=200, features="mav,wl", target="force")
    emgedge.export(regressor, root / "grip.onnx", format="onnx")
    return root


@pytest.fixture
def workspace(examples, tmp_path, monkeypatch):
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("HOME", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("page", WITH_EXAMPLES)
def test_commands_and_python(page, workspace, few_candidates, monkeypatch):
    """test_tutorial.py runs the one other page."""
    for line in commands(page):
        arguments = [str(Path(a).expanduser()) for a in shlex.split(line, comments=True)[1:]]
        if needs_a_board(arguments):  # tests/live runs these; here they only have to parse
            with monkeypatch.context() as patch:
                patch.setitem(vars(emgedge), arguments[0], reached)
                patch.setattr("emgedge.api.live_page.monitor_page", reached)
                assert run(*arguments).error() == "error: reached", line
        else:
            result = run(*arguments)
            assert result.code == 0, f"{line}\n{result.err}"
    for code in blocks(page, "python"):
        exec(code, {})


def reached(*_, **__):
    raise emgedge.EmgedgeError("reached")


def test_c_and_toml(workspace):
    model = emgedge.train("recordings", model="lda", learn=True)
    emgedge.export(model, "out", format="cmake")
    include = next(workspace.glob("out/**/gesture.h")).parent
    for page in PAGES:
        for code in blocks(page, "c"):
            command = [needs.tool("gcc"), *WARNINGS, "-I", include, "-fsyntax-only", "-xc", "-"]
            subprocess.run(command, input=code, text=True, check=True)
        for text in blocks(page, "toml"):
            Path("example.toml").write_text(text)
            assert resolve({}, "example.toml").stored


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    path = needs.ROOT / page
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text()):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_shows_the_rows_that_build_prints():
    def row_names(text):
        return [line.split("  ")[0] for line in text.splitlines()]

    [shown] = blocks("README.md", "text")
    assert row_names(shown) == row_names(run("build").out)


def test_the_readme_lists_every_page():
    readme = (needs.ROOT / "README.md").read_text()
    assert [page for page in PAGES[1:] if f"({page})" not in readme] == []
