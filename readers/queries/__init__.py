"""Reads the inputs of `run`, from files and from Python values."""
