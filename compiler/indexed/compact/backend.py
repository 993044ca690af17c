"""Lists the functions of compact storage for backends.py. It is the indexed back end, with other plans."""

from dataclasses import replace
from typing import NoReturn

from tcamgen.encodings.errors import InputError

from ..backend import INDEXED
from .cost import compact_usage
from .models import compile_model, plan_model, program_model


def _refuse(*_: object) -> NoReturn:
    raise InputError("compact storage is for models; for rules and keys, use --storage indexed")


COMPACT = replace(
    INDEXED,
    compile_rules=_refuse,
    compile_core=_refuse,
    compile_model=compile_model,
    program_model=program_model,
    plan_model=plan_model,
    usage=compact_usage,
)
