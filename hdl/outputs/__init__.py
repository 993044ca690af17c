"""The files that users take away: Verilog, its data sheet, C headers and a FuseSoC file."""
