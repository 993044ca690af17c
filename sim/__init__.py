"""The golden model, and simulation of the exported Verilog."""

from ._run import run, run_rtl
from ._verify import Verdict, verify

__all__ = ["Verdict", "run", "run_rtl", "verify"]
