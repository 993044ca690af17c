"""Reads tree models. Each library has a file of its name."""
