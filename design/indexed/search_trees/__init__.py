"""Describes the search trees for general rules."""
