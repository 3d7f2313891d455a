"""The live page for firmware that runs the model itself, on a virtual board."""

from tabs import serving
from terminal import LABELS
from virtual_board import VirtualBoard

from emgedge.api.monitor import open_monitored


def test_a_board_that_decides_shows_its_decisions_and_can_be_tested(simulated_build, noise):
    with (
        VirtualBoard(simulated_build, noise).pty(speed=4) as port,
        open_monitored(simulated_build, port=port) as opened,
        serving(*opened) as client,
        client.tab() as tab,
    ):
        assert not tab.first["source"]["samples"]
        assert tab.first["model"]["labels"] == list(LABELS)
        message = tab.until("signal", lambda message: message["decisions"])
        assert list(message["decisions"][0]["probabilities"]) == list(LABELS)
        client.command("test", trials=1)
        tab.until("cue", lambda message: message["cue"] and message["cue"]["seconds_left"] < 3.4)
        client.command("stop")
        state = tab.until("state", lambda state: state["test"] and state["activity"] == "idle")
    assert not state["test"]["finished"] and client.report["failure"] is None
