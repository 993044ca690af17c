"""Adds and removes single rules of an open design."""
