"""Talking to the firmware, as docs/protocol.md describes."""
