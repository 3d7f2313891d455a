"""The Jinja templates of the C library, the packages and the report."""

from collections.abc import Callable

import jinja2

from emgedge.resources import TEMPLATES


def templates(**filters: Callable[..., str]) -> jinja2.Environment:
    """A value that is missing is an error, and one that goes into a page is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        autoescape=jinja2.select_autoescape(["html.j2"]),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= filters
    return environment
