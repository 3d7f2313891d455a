"""The Python API, with one file per verb. Users call them as `emgedge.train` and so on.

A verb takes its command's flags as keywords, and reads a TOML file only if `config` names one.
It returns what the command prints with `--json`; those that make a model return the model.

`verb.py` derives each signature and docstring from `emgedge.options` at run time. Static tools
read the same from `signatures.pyi`, which `python tests/support/stubs.py` generates.
"""
