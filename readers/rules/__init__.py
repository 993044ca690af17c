"""Reads rule tables. Each format has a file of its own."""
