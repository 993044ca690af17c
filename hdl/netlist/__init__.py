"""Turns Amaranth's netlist into Verilog that a person can review."""
