"""Flashes a build to its board with pyOCD, OpenOCD, st-flash or a USB drive."""
