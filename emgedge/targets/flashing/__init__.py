"""Putting a build on its board."""
