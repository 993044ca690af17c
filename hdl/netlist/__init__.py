"""From Amaranth's netlist to Verilog that a person can review."""
