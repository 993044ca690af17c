"""Lists the functions of the indexed back end for backends.py."""

from ..backend import Backend
from .cost import indexed_usage
from .models import compile_model, plan_model, program_model
from .tables import compile_core, compile_rules, program_core, program_rows, program_rules
from .updates import indexed_update

INDEXED = Backend(
    compile_rules=compile_rules,
    program_rules=program_rules,
    program_rows=program_rows,
    compile_model=compile_model,
    program_model=program_model,
    compile_core=compile_core,
    program_core=program_core,
    update=indexed_update,
    plan_model=plan_model,
    usage=indexed_usage,
)
