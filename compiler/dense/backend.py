"""Lists the functions of the dense back end for backends.py."""

from ..backend import Backend
from .cores import compile_core, program_core
from .folded.choosing import array_usage
from .models import compile_model, plan_model, program_model
from .rules import compile_rules, program_rows, program_rules
from .updates import mend_rows, row_writes, wrong_rows

DENSE = Backend(
    compile_rules=compile_rules,
    program_rules=program_rules,
    program_rows=program_rows,
    compile_model=compile_model,
    program_model=program_model,
    compile_core=compile_core,
    program_core=program_core,
    update=row_writes,
    mend=mend_rows,
    wrong_addresses=wrong_rows,
    plan_model=plan_model,
    usage=array_usage,
)
