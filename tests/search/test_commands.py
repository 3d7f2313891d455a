"""`compare`, and `--model auto` in `train` and `build`, with costs that are really measured."""

import json
import re

import pytest
from terminal import RATE, emgedge

from emgedge import EmgedgeError, adapt, compare, load_model
from emgedge.evaluation.search import space

QUICK = ("--rate", RATE, "--features", "log-mav,log-wl", "--board", "cortex-m4")

pytestmark = pytest.mark.usefixtures("few_candidates")


def test_compare_ranks_and_train_gives_its_choice(simulated_folder, tmp_path):
    shown = emgedge("compare", simulated_folder, *QUICK, "--jobs", 2)
    assert shown.code == 0 and "Scored in integers 2 of 2" in shown.err
    folder = tmp_path / "build" / "compare"
    result = json.loads((folder / "compare.json").read_text())
    best = result["best"]
    assert best == result["candidates"][0] and best["chosen"] and best["accuracy"] > 0.9
    assert re.search(rf"\* {best['model']} .* {best['instructions']:,} +yes", shown.out)
    assert "optimistic" in shown.out
    again = emgedge("compare", simulated_folder, *QUICK, "--json").json()
    assert again == result | {"directory": str(folder.relative_to(tmp_path))}

    assert emgedge("train", simulated_folder, *QUICK, "--model", "auto", "-o", "a.emge").code == 0
    assert (tmp_path / "a.emge").read_bytes() == (folder / "best.emge").read_bytes()
    assert load_model(tmp_path / "a.emge").options.model == best["model"] == "lda"
    assert emgedge("adapt", "a.emge", simulated_folder, "-o", "b.emge").code == 0
    scores = emgedge("evaluate", "a.emge", simulated_folder, "--protocol", "repetition", "--json")
    assert scores.json()["accuracy"] == pytest.approx(best["accuracy"], abs=0.01)


def test_compare_keeps_the_robust_parts(simulated_folder, monkeypatch):
    monkeypatch.setattr(space, "_ALTERNATIVES", (("tree", "lda"),))
    shown = emgedge("compare", simulated_folder, *QUICK, "--robust", "drift", "--jobs", 1, "--json")
    assert shown.json()["best"]["fits"]
    assert "drift" in [part.name for part in load_model("build/compare/best.emge").pipeline.parts]


def test_build_meets_a_budget_that_needs_a_shorter_buffer(simulated_folder, monkeypatch):
    monkeypatch.setattr(space, "_ALTERNATIVES", ())
    budget = (
        "--model",
        "auto",
        "--max-flash",
        "8k",
        "--max-ram",
        600,
        "--no-signal-check",
        "--jobs",
        1,
    )
    report = emgedge("build", simulated_folder, *QUICK, *budget, "-o", "out", "--json").json()
    library, best = report["library"], report["search"]["best"]
    assert library["flash_bytes"] <= 8192 and library["ram_bytes"] + library["stack_bytes"] <= 600
    assert not library.pop("stack_unbounded")
    assert library == {key: best[key] for key in library} and best["drop_channels"] is None
    assert load_model("out/model.emge").program.windows.block < report["model"]["hop_samples"]
    adapted = adapt("out", simulated_folder)
    assert adapted.program.windows.block == load_model("out/model.emge").program.windows.block


def test_an_impossible_budget_gives_the_smallest_size_reached(simulated_folder):
    budget = ("--model", "auto", "--max-flash", 500, "--jobs", 1)
    result = emgedge("train", simulated_folder, *QUICK, *budget, "-o", "a.emge")
    sizes = [int(n.replace(",", "")) for n in re.findall(r": ([\d,]+) bytes of flash", result.err)]
    assert len(sizes) == 2 and f"takes {min(sizes):,} bytes of flash" in result.error()
    assert "--max-flash is 500" in result.error()


def test_a_model_that_the_board_cannot_keep_up_with_is_refused(dataset):
    with pytest.raises(EmgedgeError, match=r"no model fits.*a decision takes an estimated"):
        compare(dataset, board="microbit", model="lda", features="burg:8", select="cfs:12", hop=2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("train", "--max-ram", "2k", "-o", "a.emge"), "use --model auto"),
        (("build", "--jobs", 2), "use --model auto"),
        (("train", "--model", "atuo", "-o", "a.emge"), "Did you mean auto"),
        (("compare", "--param", "c=2"), "Name the --model"),
        (("compare", "--max-flash", "lots"), "Give a size"),
        (("compare", "--board", "stm23"), "unknown board"),
        (("compare", "--features", "mav", "--project", "ica", "--jobs", 1), "unknown projection"),
    ],
)
def test_bad_usage_is_explained(simulated_folder, arguments, cause):
    assert cause in emgedge(arguments[0], simulated_folder, "--rate", RATE, *arguments[1:]).error()
