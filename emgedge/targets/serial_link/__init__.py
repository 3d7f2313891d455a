"""Talking to the firmware, as docs/reference/protocol.md describes."""
