"""What sketches print."""

import pytest

from emgedge.targets.recording.lines import LineParser


def parser_after(line):
    parser = LineParser()
    assert parser.feed(b"12\r\n\xff\xfeEMG sketch 1.0\r\n" + line * 8) == []
    return parser


@pytest.mark.parametrize(
    ("line", "names", "row"),
    [
        (b"512\r\n", ("",), (512,)),
        (b"512,-3\n", ("", ""), (512, -3)),
        (b"1, 2, 3,\r\n", ("", "", ""), (1, 2, 3)),
        (b"1.50\t-2e-3\r", ("", ""), (1.5, -0.002)),
        (b" 7 ; 8\n", ("", ""), (7, 8)),
        (b"left:5 right: 6\n", ("left", "right"), (5, 6)),
        (b"A0=5,A1=6\n", ("A0", "A1"), (5, 6)),
    ],
)
def test_each_style_is_read_however_the_bytes_are_cut(line, names, row):
    parser = parser_after(line)
    assert parser.names == names
    assert [found for byte in line * 3 for found in parser.feed(bytes([byte]))] == [row] * 3


@pytest.mark.parametrize(
    "line",
    [
        b"1",
        b"1,2,3",
        b"1,,2",
        b"1,2x",
        b"1,\xb52",
        b"1,1e999",
        b"nan,ovf",
        b"1,2battery low",
        b"1" * 5000,
    ],
)
def test_a_damaged_line_is_a_lost_frame(line):
    parser = parser_after(b"1,2\n")
    assert parser.feed(line) + parser.feed(b"\n3,4\n") == [None, (3, 4)]


def test_a_message_is_no_loss_but_the_remains_of_a_named_sample_are():
    parser = parser_after(b"left:1 right:2\n")
    assert parser.feed(b"battery 87 %\n# rate: 250\n# note\nleft:1 rig\n") == [None]
    assert parser.rate == 250


def test_decisions_are_not_taken_for_samples():
    assert parser_after(b"3 97% level 41% 98113 cycles\r\n").names is None
