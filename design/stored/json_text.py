"""Parses JSON with a limit on nesting, and with errors that name their place."""

import json
import re
from collections.abc import Callable
from typing import Any

from tcamgen.encodings.errors import InputError

from .. import limits

_COMMENT_LINE = re.compile(r'^[^\S\n]*(#|//)[^"\n]*$', re.MULTILINE)


def parse_json(text: str, object_of: Callable[[list[tuple[str, Any]]], Any] | None = None) -> Any:
    """`object_of` makes an object of its members, for a format in which a name can come twice."""
    text = _COMMENT_LINE.sub("", text)
    try:
        document = json.loads(text, object_pairs_hook=object_of)
    except json.JSONDecodeError as error:
        cause = "it is cut short" if error.pos >= len(text.rstrip()) else error.msg
        raise InputError(f"line {error.lineno}, column {error.colno}: bad JSON: {cause}") from None
    except RecursionError:
        raise InputError(f"it is nested deeper than {limits.NESTING} levels") from None
    except ValueError:
        raise InputError("it holds a number with thousands of digits") from None
    level = [document]
    for _ in range(limits.NESTING):
        inner = (v.values() if isinstance(v, dict) else v for v in level if isinstance(v, dict | list))
        level = [v for values in inner for v in values if isinstance(v, dict | list)]
    if level:
        raise InputError(f"it is nested deeper than {limits.NESTING} levels")
    return document
