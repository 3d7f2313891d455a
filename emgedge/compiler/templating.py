"""The Jinja templates of the C library, the packages and the report."""

from collections.abc import Callable

import jinja2
from jinja2.nodes import EvalContext

from emgedge.resources import TEMPLATES
from emgedge.text import printable


def templates(**filters: Callable[..., str]) -> jinja2.Environment:
    """A value that is missing is an error, and one that goes into a page is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        autoescape=jinja2.select_autoescape(["html.j2"]),
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"printable": printable, **filters}
    return environment


@jinja2.pass_eval_context
def _shown(context: EvalContext, value: object) -> object:
    """HTML escaping lets control characters through, so a page gets them spelled out."""
    if context.autoescape and isinstance(value, str) and not hasattr(value, "__html__"):
        return "\n".join(map(printable, value.split("\n")))
    return value
