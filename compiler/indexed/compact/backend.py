"""Lists the functions of compact storage for backends.py. It is the indexed back end, with other plans."""

from dataclasses import replace
from functools import partial

from ..backend import INDEXED
from ..tables import compile_core, compile_rules
from .cost import compact_usage
from .models import compile_model, plan_model, program_model
from .tables import compact_indexer

COMPACT = replace(
    INDEXED,
    compile_rules=partial(compile_rules, choose=compact_indexer),
    compile_core=partial(compile_core, choose=compact_indexer),
    compile_model=compile_model,
    program_model=program_model,
    plan_model=plan_model,
    usage=compact_usage,
)
