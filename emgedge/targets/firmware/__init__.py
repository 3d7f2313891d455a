"""Builds firmware from a model, and checks its memory budget and its real-time budget."""
