"""Reads the files and objects that users bring."""
