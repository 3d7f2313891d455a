"""Builds for boards with an Arduino core: writing the sketch, and compiling it."""
