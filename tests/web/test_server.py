"""The live page's server, through HTTP and its WebSocket as a browser uses it."""

import signal
import socket
import threading
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest
from tabs import Client, serving

import emgedge
from emgedge.api.live_page import serve_page
from emgedge.data.loading import load
from emgedge.data.simulator import simulate
from emgedge.targets.recording import (
    Archive,
    Block,
    Control,
    Schedule,
    Source,
    paced,
    replay_source,
)
from emgedge.targets.recording import archive as archive_module
from emgedge.targets.serial_link.connection import LinkError

RATE = 1000
BRIEF = Schedule(2, 0.2, 0.1)
ODD = 'a"<b>'


def counting(channels=2, speed=20, **fields):
    """Frame n holds n in every channel, so that a gap shows. Set `pulled` to pull its cable."""
    pulled = threading.Event()

    def blocks():
        first = 0
        while not pulled.is_set():
            yield Block(np.arange(first, first + 20)[:, None].repeat(channels, 1))
            first += 20
        raise LinkError("COM3", "the port failed", "Check the cable.")

    names = tuple(f"ch{n}" for n in range(channels))
    return Source("COM3", names, RATE, paced(blocks(), RATE, speed), **fields), pulled


def whole_files(folder, frames=200):
    """The first value of each recording, by name, once none is found to have a gap."""
    tables = {p.name: np.loadtxt(p, delimiter=",", skiprows=2) for p in folder.glob("*.csv")}
    assert all(len(t) == frames and (np.diff(t, axis=0) == 1).all() for t in tables.values())
    return {name: table[0, 0] for name, table in tables.items()}


def saved(count):
    return lambda state: len(state["recording"]["saved"]) >= count


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    folder = tmp_path_factory.mktemp("idle")
    (folder / "Fist.PNG").write_bytes(b"picture")
    (folder / "other.png").write_bytes(b"private")
    values = {"effort": 0.5, "gesture": "rest", "loose": []}
    kinds = {"effort": "range", "gesture": "choice", "loose": "toggles"}
    controls = tuple(
        Control(n, n, k, lambda n=n: values[n], lambda v, n=n: values.update({n: v}), ("rest", "b"))
        for n, k in kinds.items()
    )
    source, _ = counting(speed=4, controls=controls)
    with serving(source, archive=Archive(folder, ["rest", "fist"])) as client:
        yield client


def test_only_its_own_host_and_origin_are_answered(idle):
    assert idle.address[0] == "127.0.0.1"
    port = idle.address[1]
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    upgrade["Sec-WebSocket-Key"] = "dGhlIHNhbXBsZSBub25jZQ=="
    stop = ("POST", "/command", '{"command": "stop"}', {"Authorization": idle.bearer}, 200)
    for method, path, body, headers, success in [stop, ("GET", "/stream", None, upgrade, 101)]:
        for own in {}, {"Origin": f"http://{idle.host}"}, {"Host": f"localhost:{port}"}:
            assert idle.request(method, path, body, **headers, **own)[0] == success
        for other in (
            {"Host": f"other.invalid:{port}"},
            {"Host": f"other.invalid:{port}", "Origin": f"http://other.invalid:{port}"},
            {"Origin": "http://other.invalid"},
            {"Origin": f"http://127.0.0.1:{port + 1}"},
            {"Origin": "null"},
        ):
            assert idle.request(method, path, body, **headers, **other)[0] == 403


def test_a_command_needs_the_token_which_no_message_holds(idle):
    for headers in {}, {"Authorization": "Bearer "}, {"Authorization": f"{idle.bearer}é"}:
        assert idle.request("POST", "/command", '{"command": "record"}', **headers)[0] == 403
    with idle.tab() as tab:
        assert tab.first["activity"] == "idle" and idle.token not in str(tab.first)


def test_only_the_pages_files_and_the_gestures_pictures_are_served(idle):
    with idle.tab() as tab:
        (url,) = tab.first["pictures"].values()
    status, body, headers = idle.request("GET", url)
    assert (status, body, headers["Content-Type"]) == (200, b"picture", "image/png")
    policy = headers["Content-Security-Policy"]
    assert "default-src 'none'; script-src 'self';" in policy and "frame-ancestors 'none'" in policy
    for path in "/pictures/other.png", "/static/../../pyproject.toml", "/static/%2e%2e/x", "/x":
        assert idle.request("GET", path)[0] == 404


def test_bad_commands_get_a_sentence_and_change_nothing(idle):
    for body in "", "[]", "{", "[" * 50_000, b"\xff":
        assert idle.request("POST", "/command", body, Authorization=idle.bearer)[0] == 400
    for command, values, words in [
        (["record"], {}, "no such command"),
        ("record", {"seconds": "3"}, "seconds as a number"),
        ("record", {"seconds": float("nan")}, "seconds as a number"),
        ("record", {"repetitions": 1.5}, "whole number"),
        ("record", {"pause": -1}, "cannot be -1"),
        ("record", {"gestures": "fist"}, "list of names"),
        ("record", {"gestures": ["a", "A"]}, "twice"),
        ("redo", {"file": "../rest_1.csv"}, "this page has recorded"),
        ("train", {}, "two gestures"),
        ("test", {}, "needs a model"),
        ("control", {"name": "turn", "value": 1}, "no such control"),
        ("control", {"name": "effort", "value": 2}, "from 0 to 1"),
        ("control", {"name": "gesture", "value": ["b"]}, "one of rest, b"),
        ("control", {"name": "loose", "value": "b"}, "a list"),
    ]:
        assert words in idle.refusal(command, **values)
    with idle.tab() as tab:
        assert (tab.first["activity"], tab.first["recording"]["seconds"]) == ("idle", 3)


def test_controls_reach_the_source_and_every_tab(idle):
    with idle.tab() as tab:
        for name, value in ("effort", 1), ("gesture", "b"), ("loose", ["b"]):
            idle.command("control", name=name, value=value)
        tab.until("state", lambda s: [c["value"] for c in s["controls"]] == [1, "b", ["b"]])


def test_the_waveform_is_each_bins_extremes(idle):
    with idle.tab() as tab:
        assert tab.first["source"]["bin_seconds"] == 0.01
        for _ in range(5):
            message = tab.until("signal")
            starts = 10 * (message["first"] + np.arange(len(message["low"][0])))
            assert len(starts) and message["low"] == [starts.tolist()] * 2
            assert message["high"] == [(starts + 9).tolist()] * 2


def test_health_names_a_flat_channel_and_hum():
    dataset = simulate(channels=3, classes=1, repetitions=1)
    samples = dataset.recordings[0].samples
    samples[:, 0] = 5
    samples[:, 1] += (100 * np.sin(2 * np.pi * 60 * np.arange(len(samples)) / RATE)).astype("i2")
    with serving(replay_source(dataset, loop=True, speed=10)) as client, client.tab() as tab:
        health = tab.until("health")
        assert "only monitors" in client.refusal("record")
    assert [row["problems"] for row in health["channels"][:2]] == [["flat"], ["hum"]]
    assert "hum at 60 Hz" in health["channels"][1]["advice"][0]
    assert abs(health["hertz"][np.argmax(health["decibels"][1])] - 60) < 3


def test_record_train_and_test_on_a_replay(tmp_path):
    dataset = simulate(classes=3, repetitions=4, seconds=1.5)
    dataset = replace(dataset, labels=tuple(ODD if x == "open" else x for x in dataset.labels))
    source = replay_source(dataset, loop=True, speed=25)
    (tmp_path / "model_1.emge").write_text("mine")
    with (
        serving(source, archive=Archive(tmp_path, None), training={"model": "lda"}) as client,
        client.tab() as tab,
    ):
        client.command("record", gestures=dataset.labels, repetitions=3, seconds=1, pause=0.5)
        assert tab.until("cue", lambda m: m["cue"])["cue"]["total"] == 9
        assert tab.told("is finished")["recording"]["counts"] == dict.fromkeys(dataset.labels, 3)
        client.command("train")
        state = tab.told("It is running now")
        assert set(state["model"]["labels"]) == set(dataset.labels)
        client.command("test", trials=4)
        test = tab.until("state", lambda s: s["test"] and s["test"]["finished"])["test"]
    assert sorted(trial["label"] for trial in test["trials"]) == [ODD, ODD, "fist", "fist"]
    assert (test["completion_rate"], test["false_activations"]) == (1, 0)
    assert 0 < test["selection_seconds"] < 0.6
    assert client.report["models"] == [str(tmp_path / "model_2.emge")]
    assert (tmp_path / "model_1.emge").read_text() == "mine"
    assert len(load(tmp_path).recordings) == 9


def test_the_pages_decisions_are_those_of_predict():
    dataset = simulate(classes=3, repetitions=2, seconds=1)
    model, once = emgedge.train(dataset, model="lda"), dataset.recordings[:1]
    source, go = replay_source(replace(dataset, recordings=once), speed=10), threading.Event()
    source = replace(source, blocks=(block for block in source.blocks if go.wait()))
    with serving(source, model) as client, client.tab() as tab:
        go.set()
        assert tab.told("replay has ended")["source"]["status"] == "ended"
        expected = model.predict(once[0].samples)
        count = len(expected.probabilities)

        def rows():
            return [row for message in tab.messages for row in message.get("decisions", ())]

        if len(rows()) < count:  # A state may overtake the signal.
            tab.until("signal", lambda _: len(rows()) >= count)
    shown = [[row["probabilities"][label] * 32768 for label in model.labels] for row in rows()]
    assert np.array_equal(shown, expected.probabilities)


def test_redo_replaces_a_file_only_with_a_finished_one(tmp_path):
    source, _ = counting()
    archive = Archive(tmp_path, ["a", "b"])
    with serving(source, archive=archive, schedule=BRIEF) as client, client.tab() as tab:
        client.command("record", repetitions=1)
        tab.told("is finished")
        before = whole_files(tmp_path)
        client.command("redo", file="a_1.csv")
        tab.until("state", lambda s: s["activity"] == "recording")
        tab.until("state", lambda s: s["activity"] == "idle")
        after = whole_files(tmp_path)
        assert after["a_1.csv"] > after["b_1.csv"] == before["b_1.csv"] and len(after) == 2
        client.command("record", pause=3600)
        tab.until("cue", lambda m: m["cue"] and m["cue"]["label"] == "a")
        client.command("redo")
        tab.until("cue", lambda m: m["cue"] and m["cue"]["label"] == "b")
        client.command("stop")
        assert tab.told("was stopped")["recording"]["counts"] == {"a": 1, "b": 1}
    assert whole_files(tmp_path) == after


def test_a_second_tab_and_a_pulled_cable_lose_no_repetition(tmp_path):
    source, pulled = counting()
    archive = Archive(tmp_path, ["a", "b"])
    with serving(source, archive=archive, schedule=BRIEF) as client, client.tab() as tab:
        client.command("record", repetitions=1000)
        tab.until("state", saved(1))
        with client.tab() as second:
            assert second.first["activity"] == "recording"
            assert "recording already" in client.refusal("record")
            tab.told("open in 2 tabs")
        tab.until("state", saved(3))
        pulled.set()
        state = tab.told("COM3: the port failed. Check the cable.")
        assert (state["source"]["status"], state["activity"]) == ("failed", "idle")
        assert "signal has stopped" in client.refusal("record")
    files = whole_files(tmp_path)
    assert files.keys() == {one["file"] for one in state["recording"]["saved"]}
    assert state["events"][-1]["text"].endswith(f"kept in {tmp_path}: {len(files)}.")
    assert "the port failed" in client.report["failure"]


def test_a_tab_that_reads_nothing_does_not_stall_recording(tmp_path):
    """Half a minute of 16 channels is several times what the buffers hold."""
    source, _ = counting(channels=16, speed=60)
    with socket.socket() as stalled:
        with serving(source, archive=Archive(tmp_path, ["a"])) as client:
            stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            stalled.connect(client.address)
            stalled.sendall(
                f"GET /stream HTTP/1.1\r\nHost: {client.host}\r\nConnection: Upgrade\r\n"
                "Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
                "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n\r\n".encode()
            )
            assert stalled.recv(12) == b"HTTP/1.1 101"
            client.command("record", repetitions=2, seconds=0.2, pause=15)
            with client.tab() as tab:
                tab.told("is finished")
        assert len(whole_files(tmp_path)) == 2


def test_ctrl_c_while_a_repetition_is_written_keeps_it_and_tells_the_page(tmp_path, monkeypatch):
    archive, write, tabs = Archive(tmp_path, ["a", "b"]), archive_module.write_atomically, []

    def interrupted(path, text):
        if path.parent == tmp_path:
            signal.raise_signal(signal.SIGINT)
        write(path, text)

    def ready(url):
        client = Client(url)
        tabs.append(stack.enter_context(client.tab()))
        client.command("record")

    monkeypatch.setattr(archive_module, "write_atomically", interrupted)
    with ExitStack() as stack:
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGINT, handler)
        report = serve_page(counting()[0], archive=archive, schedule=BRIEF, ready=ready)
        state = tabs[0].told(f"Ctrl-C. Finished repetitions are kept in {tmp_path}: 1.")
    assert state["source"]["status"] == "stopped"
    assert list(whole_files(tmp_path)) == ["a_1.csv"] and len(report["recordings"]) == 1
