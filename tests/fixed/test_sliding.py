"""The range proof of convolution and pooling."""

import numpy as np
import pytest

from emgedge.fixed.networks.convolution import ConvolutionStage
from emgedge.fixed.networks.pooling import PoolingStage
from emgedge.fixed.networks.taps import Taps
from emgedge.fixed.ranges import ProofError, Range


def test_the_proof_refuses_overflow_and_steps_that_read_only_padding():
    x, ends = Range.of("int16", 12, -32768, 32767), {"inputs": ("x",), "outputs": ("y",)}
    stage = ConvolutionStage(
        **ends,
        taps=Taps(1, 3),
        fill=np.zeros(1, np.int16),
        weights=np.full((1, 1, 3), 32767, np.int16),
        bias=np.zeros((1, 1), np.int32),
        shifts=np.ones((1, 1), np.uint8),
        rectify=False,
    )
    with pytest.raises(ProofError, match="overflow"):
        stage.prove([x])
    with pytest.raises(ProofError, match="only padding"):
        PoolingStage(**ends, taps=Taps(2, 2, before=2), largest=True).prove([x])
