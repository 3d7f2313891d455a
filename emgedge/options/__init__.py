"""Every option, declared once.

A field here is a flag of the command line (`adc_bits` is `--adc-bits`), a key of `emgedge.toml`
and a keyword of the Python API. These modules import nothing heavy, so that `--help` is quick.

After adding or changing an option, run `python tests/support/stubs.py` so that editors see it.
"""
