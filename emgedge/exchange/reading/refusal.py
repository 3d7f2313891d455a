"""Saying what in a graph is not supported, and what to do about it."""

from emgedge.errors import EmgedgeError

LEAVE_OUT = "Export the network without that; docs/how-to/onnx.md lists what is supported."
IN_TRAINING = "Export the network for inference: in PyTorch, call eval() on it first."


class UnsupportedError(Exception):
    """Its text follows the operator's name, as in `Conv` `over two axes`."""

    def __init__(self, text: str, advice: str = LEAVE_OUT) -> None:
        super().__init__(text)
        self.advice = advice

    def about(self, subject: str, node: str = "") -> EmgedgeError:
        where = f" (node '{node}')" if node else ""
        return EmgedgeError(f"{subject} {self} is not supported{where}. {self.advice}")
