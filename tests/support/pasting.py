"""Takes the options that a message offers, as a user would paste them."""

import re
import shlex


def offers(message):
    """The options in a message, as keywords."""
    found = re.findall(r"--(pattern|classes|exclude) ('[^']*'|mod:\d+|[\w/=]+(?:\.\w+)?)", message)
    values = [(name, shlex.split(value)[0]) for name, value in found]
    return [{name: [value] if name == "exclude" else value} for name, value in values]
