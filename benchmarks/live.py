"""The live page under load: 16 channels at 2 kHz, with a model running, recording all the while.

A second process stands in for a sketch. It prints simulated EMG to a pseudo-terminal on time, and
drops what the terminal will not take, as a device does. Headless Chromium shows the page, and a
second tab never reads. This needs Linux and `chromium` on the PATH.
"""

import json
import logging
import multiprocessing
import os
import shutil
import socket
import sys
import tempfile
import time
import tty
import urllib.error
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from queue import Queue
from typing import Any

import numpy as np
from browsing import offline_chromium, send_command
from playwright.sync_api import Page
from tables import Table, command_line, run_of
from threadpoolctl import threadpool_limits

import emgedge
from emgedge.api.live_page import serve_page
from emgedge.arrays import Array
from emgedge.data.simulator import simulate
from emgedge.targets.recording import Archive, Block, Schedule, open_source

CHANNELS, RATE, SECONDS = 16, 2000, 600
_PRINT_SECONDS = 0.002
_LISTENER = """() => {
  window.shownAt = [];
  window.addEventListener("shown", ({ detail }) => requestAnimationFrame(() => {
    for (const one of detail.decisions) window.shownAt.push([detail.time, one.sample, Date.now()]);
  }));
}"""


def print_lines(terminal: int, signal: Array, start: float) -> None:
    """Frame n is taken at `start` + n / RATE, and the signal repeats."""
    lines = [",".join(map(str, frame)).encode() + b"\n" for frame in signal.tolist()]
    os.set_blocking(terminal, False)
    printed = 0
    while True:
        time.sleep(_PRINT_SECONDS)
        due = int((time.time() - start) * RATE) + 1
        with suppress(BlockingIOError):
            os.write(terminal, b"".join(lines[n % len(lines)] for n in range(printed, due)))
        printed = due


class Audit:
    """Finds each frame that arrives in the signal, so a loss counts even if emgedge misses it."""

    def __init__(self, signal: Array, start: float, seconds: float) -> None:
        self._places = {frame.tobytes(): n for n, frame in enumerate(signal.astype(np.int64))}
        self._start, self._previous = start, -1
        self.frames = self.lost = self._blocks = 0
        self._log = np.full((round((seconds + 60) / _PRINT_SECONDS), 2), np.inf)
        """For each block: when it came, and when the sample that a decision calls 0 was taken."""

    def follow(self, blocks: Iterator[Block]) -> Iterator[Block]:
        period, sample = len(self._places), 0
        for block in blocks:
            for frame in block.frames.astype(np.int64):
                if (place := self._places.get(frame.tobytes())) is not None:
                    self.lost += (place - self._previous - 1) % period * bool(self.frames)
                    self.frames, self._previous = self.frames + 1, place
            sample = sample * (not block.restarted) + block.lost + len(block.frames)
            now = time.time()
            age = (now - self._start - self._previous / RATE) % (period / RATE)
            self._log[self._blocks] = now, now - age - (sample - 1) / RATE
            self._blocks += 1
            yield block

    def delays_ms(self, shown: Array) -> Array:
        came, samples, drawn_ms = shown.T
        blocks = np.searchsorted(self._log[:, 0], came, side="right") - 1
        delays: Array = drawn_ms - 1000 * (self._log[blocks, 1] + samples / RATE)
        return delays


@contextmanager
def sketch(signal: Array, start: float) -> Iterator[str]:
    device, port = os.openpty()
    tty.setraw(port)
    fork = multiprocessing.get_context("fork")
    process = fork.Process(target=print_lines, args=(device, signal, start), daemon=True)
    process.start()
    try:
        yield os.ttyname(port)
    finally:
        process.kill()


@contextmanager
def browser_tab() -> Iterator[Page]:
    if (path := shutil.which("chromium")) is None:
        sys.exit("error: chromium is not on the PATH. Install it.")
    with offline_chromium(path) as browser:
        yield browser.new_page(viewport={"width": 1366, "height": 768})


@contextmanager
def stalled_tab(url: str) -> Iterator[None]:
    host = url.split("/")[2]
    with socket.create_connection(("127.0.0.1", int(host.split(":")[1]))) as link:
        link.sendall(
            f"GET /stream HTTP/1.1\r\nHost: {host}\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
            f"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: {'A' * 22}==\r\n\r\n".encode()
        )
        if link.recv(12) != b"HTTP/1.1 101":
            sys.exit("error: the server refused the second tab.")
        yield


def command(url: str, name: str) -> None:
    try:
        send_command(url, name)
    except urllib.error.HTTPError as error:
        sys.exit(f"error: {json.load(error)['error']}")


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def watch(page: Page, url: str, seconds: int) -> tuple[float, list[float], Array]:
    """This process's share of a core, its memory each second, and when each decision was shown."""
    page.goto(url)
    page.wait_for_selector("main:not([hidden])")
    with stalled_tab(url):
        command(url, "record")
        page.evaluate(_LISTENER)
        began, used, memory = time.monotonic(), time.process_time(), []
        for _ in range(seconds):
            time.sleep(1)
            memory.append(resident_megabytes())
        share = (time.process_time() - used) / (time.monotonic() - began)
    return share, memory, np.array(page.evaluate("window.shownAt"))


def measure(seconds: int) -> list[tuple[str, Any]]:
    dataset = simulate(channels=CHANNELS, rate=RATE, repetitions=3)
    model = emgedge.train(dataset)
    signal = np.concatenate([one.samples for one in dataset.recordings])
    start, urls = time.time(), Queue[str]()
    audit = Audit(signal, start, seconds)
    with (
        sketch(signal, start) as port,
        tempfile.TemporaryDirectory() as folder,
        browser_tab() as page,
    ):
        archive, schedule = Archive(Path(folder), dataset.labels), Schedule(1000, 3.0, 3.0)
        with open_source(port, None, RATE) as source, ThreadPoolExecutor() as pool:
            audited = replace(source, blocks=audit.follow(source.blocks))
            serving = pool.submit(
                serve_page, audited, model, archive=archive, schedule=schedule, ready=urls.put
            )
            url = urls.get(timeout=60)
            try:
                share, memory, shown = watch(page, url, seconds)
            finally:
                command(url, "quit")
    report, delays = serving.result(), audit.delays_ms(shown)
    if report["failure"]:
        sys.exit(f"error: {report['failure']}")
    quarter = len(memory) // 4
    second, last = np.median(memory[quarter : 2 * quarter]), np.median(memory[-quarter:])
    due = round((shown[-1, 0] - shown[0, 0]) * RATE / model.program.hop) + 1
    figures = np.percentile(delays, [50, 99, 100])
    return [
        ("Frames received, lost", f"{audit.frames:,}, {audit.lost:,}"),
        (
            "Repetitions saved, asked for again",
            f"{len(report['recordings'])}, {report['repeated']}",
        ),
        ("Decisions shown, due by the clock", f"{len(delays):,}, {due:,}"),
        ("Resident memory, second and last quarter", f"{second:.1f} MB, {last:.1f} MB"),
        ("Share of one core, without the browser", f"{share:.0%}"),
        ("Last sample to page: median, 99%, longest", ", ".join(f"{ms:.0f} ms" for ms in figures)),
    ]


def main() -> None:
    parser = command_line(__doc__, only=False)
    parser.add_argument("--seconds", type=int, default=SECONDS, help="for a short trial")
    arguments = parser.parse_args()
    if arguments.seconds < 4 or (arguments.update_docs and arguments.seconds != SECONDS):
        parser.error(f"--seconds must be at least 4, and {SECONDS} with --update-docs.")
    logging.basicConfig(format="%(message)s")  # The page's warnings show here too.
    with threadpool_limits(limits=1):
        rows = measure(arguments.seconds)
    run_of(arguments).publish(Table("live", ("What", "Measured"), rows))


if __name__ == "__main__":
    main()
