"""Recalibration in the stock firmware: by the button, by typed words and by the command."""

import functools
import re
import struct
import sys
import zlib
from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from terminal import emgedge
from wearable import SOURCE, Wearable, compile_firmware

import emgedge as package
from boards import signals
from emgedge.cli import run
from emgedge.compiler import compile_model, save_model
from emgedge.errors import EmgedgeError
from emgedge.options.build import BuildOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.boards import Region, Storage, find_board
from emgedge.targets.firmware.plans import plan_model
from emgedge.targets.firmware.recalibration import require_storage_clear
from emgedge.targets.recording import sources
from emgedge.targets.serial_link import recalibrating, streams
from emgedge.targets.serial_link.packets import Decoder, Fault, Packet, Type
from emgedge.targets.verification.checks import run_check
from emgedge.targets.verification.link import Link

KINDS = {"learn": {"learn": True}, "drift": {"robust": "drift"}}
LABELS = signals().labels


@functools.cache
def trained(kind):
    options = TrainOptions("lda", features="log-mav", window=60, **KINDS.get(kind, {}))
    return compile_model(signals(), options)


def nucleo(**changes):
    board = find_board("stm32")
    return replace(board, spec=board.spec.model_copy(update=changes))


def with_storage(storage):
    return nucleo(live=nucleo().spec.live.model_copy(update={"storage": storage}))


def arm(turn):
    """The simulated gestures in ADC counts, with the electrodes moved on by `turn` places."""
    pieces = {label: [] for label in LABELS}
    for recording in signals().recordings:
        pieces[LABELS[recording.labels[0]]].append(recording.samples[150:-150])
    # The firmware scales the 12 bits of the ADC to the 14 of the model.
    counts = {label: np.roll(np.vstack(p), turn, axis=1) // 4 + 2048 for label, p in pieces.items()}
    return counts | {"flat": np.full((1, 3), 2048)}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    @functools.cache
    def build(kind, stores):
        folder, board = tmp_path_factory.mktemp(kind), nucleo() if stores else with_storage(None)
        return compile_firmware(trained(kind), board, SOURCE, folder, ("-shared", "-fPIC"))

    return build


@pytest.fixture
def wear(compiled, keep_time_of, monkeypatch, tmp_path):
    """Puts a board on an arm with moved electrodes, and plugs it in for the command."""
    worn = []

    def put_on(kind="learn", stores=True):
        worn.append(device := Wearable(compiled(kind, stores), trained(kind), arm(1)))
        keep_time_of(device)
        monkeypatch.setattr(recalibrating, "time", SimpleNamespace(monotonic=lambda: device.now))
        for module in (streams, sources):
            monkeypatch.setattr(module, "open_port", lambda *_: nullcontext(device))
        save_model(trained(kind), tmp_path / "model.emge")
        device.command = lambda *flags: emgedge(
            "recalibrate", tmp_path / "model.emge", "--port", "PORT", *flags
        )
        return device

    yield put_on
    for device in worn:
        device.close()


def lines(device):
    return re.findall(r"recalibration: (.*)\r\n", device.sent.decode(errors="replace"))


def follow_led(device, shows=lambda label, step: label):
    """A wearer who counts the blinks, and reacts to a steady light after 0.9 s."""
    seen = SimpleNamespace(lit_ms=0, blinks=0, steps=0)

    def tick():
        if device.board.led:
            seen.lit_ms += 20
            if seen.lit_ms == 900:
                device.showing = shows(LABELS[seen.blinks - 1], seen.steps)
        elif seen.lit_ms:
            held = seen.lit_ms >= 900
            seen.blinks = 0 if held else seen.blinks + (seen.lit_ms > 200)
            seen.steps, seen.lit_ms, device.showing = seen.steps + held, 0, "rest"

    device.each_tick = tick


def finish(device):
    """Run to the end of a run, with the outputs low all the while, and return its last line."""
    device.run(0.2)
    running = re.compile(r"\d/6 |storing")

    def ended():
        over = not running.match(lines(device)[-1])
        assert over or device.board.label == -1
        return over

    device.run(60, until=ended)
    return lines(device)[-1]


def by_button(device, **how):
    device.press(0.2)
    follow_led(device, **how)
    return finish(device)


def recognised(device):
    """How many gestures set their own output."""
    device.each_tick, right = lambda: None, 0
    for index, device.showing in enumerate(LABELS):
        device.run(0.3)
        right += device.board.label == index
    device.showing = "rest"
    return right


@pytest.mark.parametrize("kind", KINDS)
def test_the_button_mends_a_shift_for_good_and_a_long_press_undoes_it(wear, kind):
    device = wear(kind)
    untaught = device.calibration
    assert recognised(device) < 3
    assert by_button(device) == "learned, and stored"
    taught = device.calibration
    assert recognised(device) == 3
    device.run(30)
    assert device.board.stores == 1, "drift tracking writes nothing"
    device.boot()
    assert device.calibration == taught and lines(device)[0].startswith("loaded")
    assert recognised(device) == 3
    device.press(10)
    assert lines(device)[1:] == ["storing", "forgotten, and stored"]
    device.press(4)
    assert device.board.stores == 1, "there was nothing more to forget"
    device.boot()
    assert device.calibration == untaught


def test_reaction_time_and_faults_give_no_examples(wear):
    def examples(device):
        return np.frombuffer(device.calibration[8:-4], "<i4")[::4].tolist()

    device = wear()
    by_button(device)
    assert examples(device) == [100] * 3  # 3 s at a hop of 30 ms, out of a light of 4.06 s.
    device.arm[LABELS[0]] = np.tile(device.arm[LABELS[0]], (4, 1))[:3000]
    device.arm[LABELS[0]][:600, 1] = 4095
    assert by_button(device).startswith("learned")
    assert 50 <= examples(device)[0] <= 80 and examples(device)[1:] == [100] * 2


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("shows", "refusal"),
    [
        (lambda label, step: "rest", "did not recognise"),
        (lambda label, step: LABELS[0], "did not recognise"),
        (lambda label, step: "rest" if label == LABELS[1] else label, "did not recognise"),
        (lambda label, step: LABELS[(step + step // 3) % 3], "did not recognise"),
        (lambda label, step: "flat" if step == 1 else label, f"no usable signal for {LABELS[1]}"),
    ],
    ids=["nothing", "one gesture", "one left out", "out of order", "a loose lead"],
)
def test_a_bad_run_is_refused_and_changes_nothing(wear, kind, shows, refusal):
    device = wear(kind)
    by_button(device)
    slots, taught = device.slots, device.calibration
    assert by_button(device, shows=shows).startswith(refusal)
    assert device.slots == slots and recognised(device) == 3
    assert kind == "drift" or device.calibration == taught


@pytest.mark.parametrize("how", ["button", "word", "stream", "replay"])
def test_a_cancelled_run_leaves_the_previous_calibration(wear, how):
    device = wear()
    by_button(device)
    taught = device.calibration
    device.press(0.2)
    device.run(5)
    assert device.calibration != taught
    if how == "button":
        device.press(0.2)
    device.write(b"cancel\n" * (how == "word"))
    device.write(Packet(1, Type.RESET).encode() * (how == "replay"))
    device.write(Packet(2, Type.STREAM, b"\0").encode() * (how in ("stream", "replay")))
    assert finish(device).startswith("cancelled")
    assert device.calibration == taught and device.board.stores == 1


def test_a_bouncing_or_stuck_button_does_nothing(wear):
    device = wear()
    device.boot(button=1)
    device.run(5)
    device.board.button = 0
    device.press(0.02)
    assert len(lines(device)) == 1


@pytest.mark.parametrize("erases", [True, False], ids=["flash", "eeprom"])
def test_a_power_cut_at_any_byte_leaves_the_old_calibration_or_the_new(wear, erases):
    device = wear()
    for _ in range(2):
        by_button(device)
        device.run(0.02)  # So that the next run sees other windows.
    before, old = device.slots, device.calibration
    device.arm = arm(2)
    by_button(device)
    slot, size = device.board.stored_slot, device.board.stored_bytes
    written, new = device.slots[slot], device.calibration
    assert len({written, *before}) == 3
    base = b"\xff" * 1024 if erases else before[slot]
    for cut in range(size + 1):
        for torn in (written[:cut] + base[cut:], base[:cut] + written[cut:]):
            device.boot([torn if index == slot else before[index] for index in range(2)])
            assert device.calibration == (new if torn[:size] == written[:size] else old)


def test_the_sequence_wraps_and_another_models_blob_is_ignored(wear):
    def slot(sequence, blob):
        check = zlib.crc32(struct.pack("<I", sequence) + blob[-4:])
        return (struct.pack("<2I", sequence, check) + blob).ljust(1024, b"\xff")

    device = wear()
    untaught = device.calibration
    by_button(device)
    taught = device.calibration
    body = taught[:4] + bytes(4) + taught[8:-4]
    foreign = body + struct.pack("<I", zlib.crc32(body))
    for slots, expected in (
        ((slot(0xFFFF_FFFF, untaught), slot(0, taught)), taught),
        ((slot(0, taught), slot(0xFFFF_FFFF, untaught)), taught),
        ((slot(9, foreign), slot(1, taught)), taught),
        ((slot(9, foreign), bytes(1024)), untaught),
    ):
        device.boot(slots)
        assert device.calibration == expected


def test_only_a_whole_typed_line_is_a_command(wear):
    device = wear(stores=False)
    hidden = Packet(1, Type.HELLO, b"\nforget\n").encode()
    noise = np.random.default_rng(0).bytes(5000)
    for text in (hidden, noise, b"\ndo not forget\n", b"forgetful\n", b"recalibrated\n", b"forget"):
        device.write(text)
        device.run(0.2)
    assert len(lines(device)) == 1
    device.write(b"\xf0Recalibrate\r\n")
    device.run(0.2)

    def read_and_follow():
        prompt = re.search("NOW HOLD (.*)", lines(device)[-1])
        device.showing = prompt[1] if prompt else "rest"

    device.each_tick = read_and_follow
    assert finish(device) == "learned until power-off" and recognised(device) == 3
    device.write(b"forget\n")
    assert finish(device) == "forgotten" and recognised(device) < 3


@pytest.mark.parametrize(("kind", "stores"), [("learn", False), ("drift", True)])
def test_verify_learns_over_the_link_and_leaves_the_wearers_calibration(
    wear, few_inputs, kind, stores
):
    device, program = wear(kind, stores), trained(kind).program

    def show(prompt):
        device.showing = prompt["label"] if prompt["phase"] == "hold" else "rest"

    report = package.recalibrate(trained(kind), port="PORT", show=show)
    assert report["stored"] == stores and not report["storage_failed"]
    assert [(g["label"], g["examples"]) for g in report["gestures"]] == [(g, 100) for g in LABELS]
    slots, taught, link = device.slots, device.calibration, Link(device, "it", program.hash)
    check = run_check("board", link, program, [])
    assert (check.mismatches, check.where) == (0, "it, learning too")
    link.release()
    assert (device.slots, device.calibration) == (slots, taught)


def test_verify_notices_a_wrong_blob_and_skips_an_earlier_image(wear, few_inputs, monkeypatch):
    device, program = wear(), trained("learn").program
    link, ask = Link(device, "it", program.hash), Link._ask
    with monkeypatch.context() as patch:
        patch.setattr(Link, "_ask", lambda *given: ask(*given)[::-1])
        assert run_check("board", link, program, []).first_mismatches[0].stage == "save"

    def as_unknown(data, write=device.write):
        (request,) = Decoder().feed(data)
        write(replace(request, type=0x70).encode() if request.type >= Type.LEARN else data)

    device.write = as_unknown
    check = run_check("board", link, program, [])
    assert check.mismatches == 0 and "without learning" in check.where
    assert "does not offer recalibration" in device.command().error()


def test_the_command_prompts_and_says_what_became_of_the_run(wear):
    device = wear()
    refused = device.command()
    assert refused.code == 1 and "previous calibration stays in force" in refused.err
    follow_led(device, lambda label, step: "flat")
    assert f"of {LABELS[0]} were free of faults (flat channel" in device.command().err
    follow_led(device)
    done = device.command()
    assert done.code == 0 and f"[6/6] NOW: {LABELS[2]}. Hold it" in done.err
    assert f"{LABELS[0]} from 100 windows" in done.out and "survives a power cut" in done.out
    device.board.broken = 1
    failed = device.command("--forget")
    assert failed.code == 1 and "could not write its storage" in failed.err
    device.board.broken = 0
    assert device.command("--forget", "--json").json()["stored"]
    device.boot()
    assert lines(device)[0].startswith("none")


def test_a_terminal_gets_a_panel(wear, capsys, monkeypatch):
    follow_led(wear())
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert run(["recalibrate", "--port", "PORT"]) == 0
    shown = capsys.readouterr().err
    assert "6 of 6" in shown and all(f"NOW: class {n}. Hold it" in shown for n in range(3))


def test_the_command_survives_lost_prompts_and_names_a_restart(wear):
    device = wear()
    follow_led(device)
    following = device.each_tick

    def lose_progress():
        following()
        if any(packet.type == Type.PROGRESS for packet in Decoder().feed(bytes(device.sent))):
            device.sent.clear()

    device.each_tick = lose_progress
    assert device.command().code == 0
    cut = device.ms + 5000
    device.each_tick = lambda: device.ms == cut and device.boot()
    assert "the board restarted" in device.command().err


def test_an_interrupt_cancels_the_run(wear):
    device = wear()
    untaught = device.calibration

    def impatient(prompt):
        if prompt["number"] == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        package.recalibrate(trained("learn"), port="PORT", show=impatient)
    device.run(0.2)
    assert device.calibration == untaught and device.board.label >= 0


def test_a_slow_adc_is_named_and_can_still_be_verified(wear, few_inputs):
    device, program = wear(), trained("learn").program
    device.boot(start_fault=Fault.TOO_SLOW)
    assert "ADC is too slow for 3,000 samples per second" in device.command().error()
    watched = emgedge("monitor", "--port", "PORT", "-n", 1)
    assert "the ADC is too slow" in watched.out and "lower --rate" in watched.err
    assert run_check("board", Link(device, "it", program.hash), program, []).mismatches == 0


def test_the_plan_says_where_a_calibration_is_kept():
    def plan(board, kind="learn"):
        found = plan_model(board, BuildOptions(), trained(kind), cycles=20_000)
        return found.defines, found.live["summary"].get("Recalibration")

    defines, row = plan(nucleo())
    assert defines["EMG_RECALIBRATES"] and "button (B1); stored" in row
    require_storage_clear(nucleo(), defines, 256 * 1024)
    with pytest.raises(EmgedgeError, match="storage for recalibration leaves 262,144"):
        require_storage_clear(nucleo(), defines, 256 * 1024 + 1)
    assert "until power-off, as microbit has no storage" in plan(find_board("microbit"))[1]
    defines, row = plan(with_storage(Storage(slot_bytes=64)))
    assert not defines["EMG_RECALIBRATES"] and "takes 68 bytes and a slot holds 64" in row
    defines, row = plan(nucleo(ram=Region(origin=0, kib=2)))
    assert "EMG_PROMPTS" not in defines and "no RAM" in row
    defines, row = plan(nucleo(), "plain")
    assert "EMG_PROMPTS" not in defines and row is None
    require_storage_clear(nucleo(), defines, 300 * 1024)
