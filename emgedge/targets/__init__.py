"""Builds, emulates, verifies, flashes and packages firmware, and records from a board."""
