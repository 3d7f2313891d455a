"""What the import does not take is refused by name."""

import numpy as np
import pytest
from onnx import TensorProto, helper
from onnx_graphs import Net
from onnx_sequences import translated

from emgedge import EmgedgeError


def lstm(net, **attributes):
    return net.lstm(net.Reshape("x", [11, 1, 3]), 3, 3, **attributes)


def unrolled_step(net):
    """As Keras writes an LSTM with PyTorch as its backend."""
    recurrent = net.MatMul(net.ConstantOfShape([1, 2]), net.weights(2, 4))
    sums = net.Add(net.MatMul("x", net.weights(33, 4)), recurrent)
    gate, candidate = net.Split(sums, axis=1, outputs=2)
    return net.Mul(net.Sigmoid(gate), net.Tanh(candidate))


REFUSED = {
    "operators Sin, Cos are not supported": lambda n: n.Cos(n.Sin("x")),
    "operator com.example.Relu is": lambda n: n.Relu("x", domain="com.example"),
    "Relu with the attribute slope": lambda n: n.Relu("x", slope=1),
    "LSTM with direction=bidirectional": lambda n: lstm(n, direction="bidirectional")[1],
    "LSTM with clip=3": lambda n: lstm(n, clip=3.0)[1],
    "a further output": lambda n: n.Flatten(lstm(n)[2]),
    "Add of two branches.* residual": lambda n: n.Add("x", n.MatMul("x", n.weights(33, 33))),
    "Mul of two branches.* unrolled LSTM": unrolled_step,
    "Conv over more than one axis": lambda n: n.Conv(
        n.Reshape("x", [1, 1, 3, 11]), n.weights(3, 1, 2, 2)
    ),
    "Erf in this place": lambda n: n.Softmax(n.Erf("x")),
    # It is a softplus up to 20 only.
    "Where in this place": lambda n: n.Where(n.Greater("x", 20.0), n.Neg("x"), n.Softplus("x")),
    "Dropout with training_mode=1.* call eval": lambda n: n.Dropout("x", 0.2, True),
    "RandomUniformLike is.* call eval": lambda n: n.Mul("x", n.RandomUniformLike("x")),
    "Cast with to=INT32": lambda n: n.Cast("x", to=TensorProto.INT32),
    "ConstantOfShape with a result": lambda n: n.Add("x", n.ConstantOfShape([10**6, 10**6])),
    "a dense layer takes 7 values, but gets 33": lambda n: n.MatMul("x", n.weights(7, 3)),
    "Add with a tensor of 330,000 values": lambda n: n.Add("x", np.ones((10_000, 1))),
    "'nowhere' is missing": lambda n: n.Add("x", "nowhere"),
}


@pytest.mark.parametrize("text", REFUSED)
def test_operators_and_attributes(text):
    net = Net("batch", 33)
    with pytest.raises(EmgedgeError, match=f"^net.onnx: .*{text}"):
        translated(net.model(REFUSED[text](net)))


def test_the_mean_of_a_normalization_that_tf2onnx_left_as_an_input():
    net = Net("batch", 33)
    proto = net.model(net.Sub("x", "mean"))
    proto.graph.input.append(helper.make_tensor_value_info("mean", TensorProto.FLOAT, [1, 33]))
    with pytest.raises(EmgedgeError, match=r"2 inputs \(x, mean\).* Rescaling"):
        translated(proto)
