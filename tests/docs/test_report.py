"""report.html as a browser lays it out."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import needs
from terminal import LABELS, RATE, emgedge, write_recordings

QUIET = ("gpu", "quic", "background-networking", "component-update", "sync")


def in_chromium(page):
    """The document after parsing."""
    flags = [f"--disable-{name}" for name in QUIET] + ["--no-sandbox"] * (os.geteuid() == 0)
    command = [needs.tool("chromium"), "--headless", "--no-first-run", "--user-data-dir=profile"]
    url = Path(page).resolve().as_uri()
    done = subprocess.run([*command, *flags, "--dump-dom", url], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


def cells(document, identifier):
    table = re.search(rf'id="{identifier}".*?</table>', document, re.DOTALL)[0]
    rows = (re.findall(r"<t[hd]\b.*?>(.*?)</t[hd]>", r, re.DOTALL) for r in table.split("</tr>"))
    return [[html.unescape(re.sub("<.*?>", "", cell)) for cell in row] for row in rows if row]


def test_the_page_shows_the_figures_of_the_build_and_fetches_nothing(tmp_path):
    recordings = write_recordings(tmp_path / "recordings")
    (recordings / "rest").rename(recordings / "<script>&amp;")
    report = emgedge("build", recordings, "--rate", RATE, "--model", "lda", "--json").json()
    document = in_chromium("build/stm32/report.html")

    assert not re.search(r"<script|<link|<img|\bsrc=|\bhref=|url\(", document)
    header, *rows = cells(document, "confusion")
    assert sorted(header[1:]) == sorted(["<script>&amp;", *LABELS[:2]])
    counts = [[int(cell or 0) for cell in row[1:]] for row in rows]
    assert counts == [row[:-1] for row in report["held_out"]["confusion"]]
    stages = {row[0]: row[4] for row in cells(document, "stages")[1:]}
    assert stages == {stage["name"]: f"{stage['worst']:,}" for stage in report["stages"]}
    plain, turn, *others = cells(document, "stress")[1:]
    assert "Skipped. A ring" in turn[1] and "(simulated)" in others[0][0]
    shown = [float(row[2][:-2]) for row in (plain, *others)]
    assert shown == [round(100 * row["wrong"], 1) for row in report["stress"] if row["windows"]]
    assert document.count("<polygon") == 3
    (dots,) = (n for svg in document.split("<svg") if (n := svg.count("<circle")))
    assert dots == report["held_out"]["windows"]


def test_verify_enters_its_outcome_when_asked(simulated_build):
    page = Path(shutil.copytree(simulated_build, "built"), "report.html")
    assert cells(page.read_text(), "verified")[2] == ["Emulator", "Not run."]
    report = json.loads(emgedge("verify", "built", "--on", "emulator", "--report", "--json").out)
    host, emulator, qemu, _ = (row[1] for row in cells(page.read_text(), "verified")[1:])
    assert host.startswith("Passed") and qemu == "Not run."
    assert f"0 mismatches in {report['values_compared']:,} values" in emulator


def test_compare_leaves_a_page_that_it_did_not_write(simulated_folder):
    Path("report.html").write_text("mine")
    assert "in the way" in emgedge("compare", simulated_folder, "--rate", RATE, "-o", ".").error()
    assert Path("report.html").read_text() == "mine"
