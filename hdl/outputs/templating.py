"""Loads the Jinja2 templates of this package.

No template escapes anything by itself. A template must pass users' text through the filter of its
language: `string_literal` in C, and `text` in Markdown.
"""

from collections.abc import Callable

from jinja2 import Environment, PackageLoader, StrictUndefined


def environment(**filters: Callable[..., object]) -> Environment:
    """Returns an environment with these filters. A template's name is its path from this folder."""
    made = Environment(
        loader=PackageLoader("tcamgen.hdl", "outputs"),
        undefined=StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.filters.update(filters)
    return made
