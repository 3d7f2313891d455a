"""The signal check and the parts of `--robust`, in floats. One module per part."""
