"""Recordings: reading, labelling, splitting and simulating them."""

from emgedge.data.loading import discovery, events, load
from emgedge.data.recording import UNLABELLED, Dataset, Recording
from emgedge.data.simulator import simulate
from emgedge.data.splits import hold_out, select
from emgedge.data.summary import summarise

__all__ = [
    "UNLABELLED",
    "Dataset",
    "Recording",
    "discovery",
    "events",
    "hold_out",
    "load",
    "select",
    "simulate",
    "summarise",
]
