"""Toolchain support: compiling, linking, reading ELF files and analysing stack usage."""
