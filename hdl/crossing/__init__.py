"""Lets the register bus run on a clock of its own."""
