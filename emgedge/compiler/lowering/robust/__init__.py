"""Lowering of the signal check and of the parts of `--robust`. One module per part."""
