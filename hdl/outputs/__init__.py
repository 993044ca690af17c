"""Writes the files that users take away: Verilog, data sheet, testbench, headers and a FuseSoC file."""
