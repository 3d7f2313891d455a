"""How the window fills a graph's input: the order of its axes, and a batch of a fixed size."""

import pytest
from onnx_graphs import Net
from onnx_sequences import MEAN, SEQUENCES, TABLE, assert_as_onnx_runtime, translated

from emgedge import EmgedgeError


def test_the_graph_or_else_the_user_says_the_order_of_a_flat_sequence():
    net = Net(1, 33)
    proto = net.model(net.Flatten(net.Conv(net.Reshape("x", [1, 3, 11]), net.weights(2, 3, 9))))
    assert "(channels,time)" in translated(proto).receives
    net = Net(1, 33)
    proto = net.model(net.Softmax(net.MatMul("x", net.weights(2, 33).T)))
    assert_as_onnx_runtime(proto, TABLE.x[:1])
    assert_as_onnx_runtime(proto, SEQUENCES[:1].reshape(1, 33), "channels,time")


def test_time_may_come_before_the_batch():
    net = Net("time", "batch", 3)
    proto = net.model(net.Softmax(net.Squeeze(net.lstm(net.Sub("x", MEAN), 3, 4)[1], [0])))
    assert_as_onnx_runtime(proto, SEQUENCES.transpose(2, 0, 1))


@pytest.mark.parametrize("batch", [4, 11])
def test_a_fixed_batch_may_stand_in_any_reshape_and_equal_the_number_of_steps(batch):
    net = Net(batch, 11, 3)
    x = net.MatMul(net.Reshape(net.Sub("x", MEAN), [batch * 11, 3]), net.weights(5, 3).T)
    y, *_ = net.lstm(net.Transpose(net.Reshape(x, [batch, 11, 5]), perm=[1, 0, 2]), 5, 2)
    y = net.Reshape(net.Transpose(y, perm=[0, 2, 1, 3]), [11, batch, 2])
    y = net.Reshape(net.Transpose(y, perm=[1, 0, 2]), [batch, -1])
    assert_as_onnx_runtime(net.model(net.Softmax(y)), SEQUENCES[:batch].mT)


@pytest.mark.parametrize(
    ("shape", "advice"),
    [
        ((None, 12), "--features mav,wl,zc,ssc"),
        ((None, 3, 50), "--features steps:50 or --features raw --window 50."),
        ((None, 8, 50), "does not suit the 3 channels"),
    ],
)
def test_a_size_that_does_not_match_says_what_would(shape, advice):
    net = Net(*shape)
    with pytest.raises(EmgedgeError, match=advice):
        translated(net.model(net.Flatten("x")))
