"""Writes the files that users take away: Verilog, data sheet, testbench, C headers and a FuseSoC file."""
