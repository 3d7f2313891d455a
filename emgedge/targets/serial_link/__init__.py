"""The host's end of the serial protocol, which docs/reference/protocol.md describes."""
