"""The live page in headless Chromium, used as a person would use it."""

import re
import threading
import time
from dataclasses import replace
from itertools import count, islice
from pathlib import Path
from types import SimpleNamespace

import needs
import numpy as np
import pytest
from browser import PATIENCE_SECONDS, chromium, served, tab
from matplotlib.image import imsave
from playwright.sync_api import expect
from studies import STUDIES

import emgedge
from emgedge.api.live_page import serve_page
from emgedge.data import simulate
from emgedge.data.loading import load
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions
from emgedge.targets.recording import Archive, Schedule, replay_source
from emgedge.targets.recording.arm import arm_source
from emgedge.targets.recording.controls import Control
from emgedge.targets.recording.source import Block, Source
from emgedge.targets.serial_link.packets import Fault
from emgedge.targets.serial_link.streams import LiveDecision
from emgedge.web import tracking_test

expect.set_options(timeout=1000 * PATIENCE_SECONDS)

MARKUP = ("<img src=x>", "constructor", "rest")

WATCH_CUES = """() => {
    window.cues = new Set();
    const [cue, label, picture] = ["cue", "cue-label", "cue-picture"].map(
        (id) => document.getElementById(id));
    const note = () => cue.hidden ||
        cues.add(`${cue.dataset.phase} ${label.textContent}${picture.hidden ? "" : " picture"}`);
    new MutationObserver(note).observe(cue, {subtree: true, childList: true, attributes: true});
}"""

# The share of the next 10 decisions on the page that show the label.
SHARE_SHOWN = """(label) => new Promise((resolve) => {
    const seen = [];
    window.addEventListener("shown", function note({detail}) {
        const right = document.getElementById("decision").textContent === label;
        const late = document.getElementById("decision-detail").textContent.includes("catching up");
        if (detail.decisions.length && !late) seen.push(right);
        if (seen.length < 10) return;
        window.removeEventListener("shown", note);
        resolve(seen.filter(Boolean).length / seen.length);
    });
})"""

# For each channel's lane, whether its trace has been drawn in the last tenth of the width.
LANES_DRAWN = """(channels) => {
    const canvas = document.querySelector("#waveforms canvas");
    if (!canvas) return false;
    const [lane, width] = [(canvas.height - 24) / channels, Math.floor(canvas.width / 10)];
    return Array.from({length: channels}).every((_, channel) => canvas.getContext("2d")
        .getImageData(9 * width, Math.floor(channel * lane), width, Math.floor(lane)).data
        .some((blue, at, pixels) => at % 4 === 2 && Math.abs(blue - pixels[at - 2]) > 80));
}"""

# Lets a test cut the page's connection, or make its messages seem `lateBy` seconds old.
EXPOSE_SOCKET = """
    const now = Date.now;
    Date.now = () => now() + 1000 * (window.lateBy ?? 0);
    window.WebSocket = class extends WebSocket {
        constructor(url) {
            super(url);
            window.socket = this;
            if (window.cut) this.close();
        }
    };
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


class Wearer:
    """A source that passes on a replay, which a test may exchange, interrupt or break."""

    def __init__(self, dataset, speed, **changes):
        self.speed, self.failure, self.flowing = speed, None, threading.Event()
        self.flowing.set()
        self.play(dataset)
        self.source = replace(self.replay, blocks=self._blocks(), prompt=self.prompt, **changes)

    def play(self, dataset):
        replay = replay_source(dataset, loop=True, speed=self.speed)
        replay.prompt(None)
        self.replay = replay

    def prompt(self, label):
        self.replay.prompt(label)

    def _blocks(self):
        while self.flowing.wait(PATIENCE_SECONDS) and not self.failure:
            # Playwright copies every message, so few long blocks make a much quicker test.
            yield Block(np.concatenate([one.frames for one in islice(self.replay.blocks, 10)]))
        raise self.failure


@pytest.fixture(scope="module")
def simulated():
    dataset = simulate(channels=4, classes=3, repetitions=3, seconds=2, rate=500)
    others = iter(MARKUP)
    labels = tuple(label if label == "rest" else next(others) for label in dataset.labels)
    dataset = replace(dataset, labels=labels, channels=("<b>1", "2", "3", "4"))
    return dataset, emgedge.train(dataset, model="lda", features="log-mav")


def press(page, name):
    """By the keyboard, which also spares Playwright its wait for a still frame."""
    button = page.get_by_role("button", name=name, exact=True)
    expect(button).to_be_enabled()
    button.press("Enter")


def expect_no_decision(page):
    expect(page.locator("#decision")).to_have_text("No decision")
    expect(page.locator("#probabilities li > :last-child")).to_have_text(["–"] * 3)  # noqa: RUF001


def test_record_train_and_try_a_real_recording(browser, tmp_path):
    where, pattern = ("subject=1", "label=0,2,4"), STUDIES["3dc"].pattern
    options = (
        DataOptions(pattern=pattern, where=(*where, f"set={part}"), rate=1000)
        for part in ("train", "test")
    )
    training, unseen = (load(needs.recordings("3dc"), one) for one in options)
    wearer, folder = Wearer(training, speed=12), tmp_path / "recordings"
    folder.mkdir()
    imsave(folder / "2.png", np.eye(8))
    with (
        served(serve_page, wearer.source, archive=Archive(folder, training.labels)) as url,
        tab(browser, url) as page,
    ):
        expect(page.locator("#decision")).to_have_text("No model")
        expect(page.locator("#health b")).to_have_count(10)
        page.wait_for_function(LANES_DRAWN, arg=10)
        page.evaluate(WATCH_CUES)
        for name, value in {"Repetitions": "2", "Hold (s)": "2", "Pause (s)": "1"}.items():
            page.get_by_label(name, exact=True).fill(value)
        press(page, "Record")
        expect(page.locator("#saved li")).to_have_count(6)
        expect(page.locator("#status")).to_have_text("Live")
        assert set(page.evaluate("[...cues]")) == {
            *("ready Relax", "ready Relax picture"),
            *("hold 0", "hold 2 picture", "hold 4"),
        }
        assert page.evaluate("document.getElementById('cue-picture').naturalWidth") == 8

        before = {path.name: path.read_bytes() for path in folder.rglob("*.csv")}
        name = "4_1.csv"
        finished = page.locator("#events li", has_text="Recording is finished")
        press(page, f"Redo {name}")
        expect(finished).to_have_count(2)
        after = {path.name: path.read_bytes() for path in folder.rglob("*.csv")}
        assert len(after) == 6 and [one for one in after if after[one] != before[one]] == [name]

        press(page, "Train")
        expect(page.locator("#trained-next")).to_contain_text("emgedge build")
        expect(page.locator("#status")).to_have_text("Live")
        wearer.play(unseen)
        for label in unseen.labels:
            wearer.prompt(label)
            expect(page.locator("#decision")).to_have_text(label)
            assert page.evaluate(SHARE_SHOWN, label) >= 0.8

        wearer.speed = 12
        wearer.play(unseen)
        press(page, "Start the test")
        expect(page.locator("#trials-summary")).to_have_text(re.compile(r"^(\d+) of \1 trials$"))
        expect(page.locator("#completion")).to_have_text("100%")
        expect(page.locator("#selection")).to_have_text(re.compile(r"^0\.\d\d s$"))
        expect(page.locator("#recent tr")).to_have_count(8)


def test_labels_stay_text_and_controls_follow_the_keys(browser, simulated):
    (dataset, model), values = simulated, {"gesture": "rest", "effort": 50, "dead": []}

    def control(name, kind, **details):
        def change(value):
            values[name] = value
            wearer.prompt(values["gesture"])

        return Control(name, name, kind, lambda: values[name], change, **details)

    controls = (
        control("gesture", "choice", options=MARKUP),
        control("effort", "range", high=100, step=10, unit="%"),
        control("dead", "toggles", options=dataset.channels),
    )
    wearer = Wearer(dataset, speed=1, controls=controls)
    with (
        served(serve_page, wearer.source, model, notice="<i>Simulated") as url,
        tab(browser, url, width=360, color_scheme="dark") as page,
    ):
        expect(page.locator("#notice")).to_have_text("<i>Simulated")
        page.get_by_role("slider").press("ArrowRight")
        page.get_by_role("checkbox", name="<b>1").press("Space")
        for key, label in zip("21", MARKUP[1::-1], strict=True):
            page.keyboard.press(key)
            expect(page.locator("#decision")).to_have_text(label)
        assert values == {"gesture": MARKUP[0], "effort": 60, "dead": ["<b>1"]}
        expect(page.locator("#names li").first).to_have_text("<b>1")
        assert page.locator("main img, #names b, header i").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 360

        wearer.flowing.clear()
        expect_no_decision(page)
        expect(page.locator("#banner")).to_contain_text("Nothing is arriving")
        wearer.flowing.set()
        expect(page.locator("#decision")).to_have_text(MARKUP[0])
        expect(page.locator("#banner")).to_be_hidden()

        wearer.failure = KeyboardInterrupt()
        expect(page.locator("#banner")).to_contain_text("Ctrl-C")
        expect_no_decision(page)
        expect(page.get_by_role("slider")).to_be_disabled()


def test_a_second_tab_a_lost_connection_and_a_pulled_cable(browser, simulated):
    dataset, model = simulated
    wearer, archive = Wearer(dataset, speed=3), Archive(Path("recordings"), dataset.labels)
    plan = {"archive": archive, "schedule": Schedule(100, 1.0, 0.5)}
    with served(serve_page, wearer.source, model, **plan) as url, tab(browser, url) as page:
        page.get_by_label("Gestures").fill("rest\nREST")
        press(page, "Record")
        expect(page.locator("#failure")).to_contain_text("a gesture twice")
        page.get_by_label("Gestures").fill("\n".join(dataset.labels))
        press(page, "Record")
        with tab(browser, url.split("#")[0], script=EXPOSE_SOCKET) as second:
            expect(second.locator("#banner")).to_contain_text("can only watch")
            expect(second.locator("#cue")).to_be_visible()
            expect(second.locator("#stop")).to_be_disabled()
            expect(page.locator("#events")).to_contain_text("2 tabs")
            expect(second.locator("#decision")).not_to_have_text("No decision")

            second.evaluate("window.lateBy = 5")
            expect(second.locator("#decision-detail")).to_contain_text("catching up")
            expect_no_decision(second)
            second.evaluate("window.lateBy = 0")
            expect(second.locator("#decision")).not_to_have_text("No decision")

            second.evaluate("window.cut = true; socket.close()")
            expect(second.locator("#banner")).to_contain_text("connection to emgedge is lost")
            expect_no_decision(second)
            expect(second.locator("#cue")).to_be_hidden()
            second.evaluate("window.cut = false")
            expect(second.locator("#status")).to_have_text("Recording")

        expect(page.locator("#saved li").nth(1)).to_be_attached()
        wearer.failure = EmgedgeError("The port has gone. Check the cable.")
        expect(page.locator("#banner")).to_contain_text("Check the cable")
        expect_no_decision(page)
        expect(page.locator("#cue")).to_be_hidden()
        expect(page.locator("#saved li")).to_have_count(len([*archive.folder.rglob("*.csv")]))
        expect(page.locator("#record")).to_be_disabled()
        expect(page.locator("#train")).to_be_enabled()
        press(page, "Quit")
        expect(page.locator("#status")).to_have_text("Stopped")


def test_a_board_that_decides_shows_levels_and_reasons(browser):
    decision = [
        LiveDecision(0, 0, 0, (), 1, 24576, 0, (8192, 24576), (1024, 2048), tolerated_channel=0)
    ]

    def blocks():
        for frames in count(100, 100):
            time.sleep(0.1)
            yield Block(np.empty((0, 2)), decisions=(replace(decision[0], frames=frames),))

    greeting, adc = SimpleNamespace(stream=None), SimpleNamespace(bits=12)
    source = Source("a board", ("ch0", "ch1"), 1000, blocks(), adc=adc, greeting=greeting)
    with served(serve_page, source) as url, tab(browser, url) as page:
        expect(page.locator("#decision-detail")).to_have_text("75% confidence, without channel 0")
        expect(page.locator("#probabilities li")).to_have_text(["class 025%", "class 175%"])
        expect(page.locator("#levels li")).to_have_text(["ch025%", "ch150%"])
        expect(page.locator("#waveforms")).to_be_hidden()
        decision[0] = replace(decision[0], label=-1, fault=Fault.FLAT, faulty_channels=(1,))
        expect(page.locator("#decision-detail")).to_have_text(decision[0].reason)
        expect(page.locator("#decision")).to_have_text("No decision")
        expect(page.locator("#recent tr").first).to_contain_text(decision[0].reason)


def test_following_a_moving_target_training_and_tracking(browser, monkeypatch):
    monkeypatch.setattr(tracking_test, "USUAL_SECONDS", 6)
    source, archive = arm_source(["rest"], seed=1, speed=8), Archive(Path("a"), ["rest", "flex"])
    options = {"archive": archive, "schedule": Schedule(3, 1, 0), "training": {"vote": 3}}
    with served(serve_page, source, **options) as url, tab(browser, url) as page:
        page.click("#plan-summary")
        page.check("#moving")
        page.fill("#seconds", "6")
        expect(page.locator("#plan-summary")).to_contain_text("1 moving target")
        press(page, "Record")
        expect(page.locator("#course-line")).to_have_attribute("points", re.compile(r",0 "))
        press(page, "Train")
        expect(page.locator("#trained-summary")).to_contain_text("R²")
        expect(page.locator("#outputs li")).to_have_text([re.compile(r"flex[\d.e-]+ %")])
        press(page, "Start the test")
        expect(page.locator("#tracking-error")).to_have_text(re.compile(r"^1?\d%"))
        expect(page.locator("#gesture-scores")).to_be_hidden()
