"""Describes FPGA families, estimates area, and advises on what would fit."""
