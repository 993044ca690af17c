"""Holds the golden model, and simulates the exported Verilog."""

from .running import run, run_rtl
from .verification import Verdict, verify

__all__ = ["Verdict", "run", "run_rtl", "verify"]
