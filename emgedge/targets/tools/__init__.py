"""Compiling and linking C, and reading what that gives."""
