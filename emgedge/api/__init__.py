"""The verbs, one a file. Users reach them as `emgedge.train` and so on.

A verb takes its command's flags as keywords, and reads a TOML file only if `config` names one.
It returns what the command prints with `--json`; those that make a model return the model.
"""
