"""Builds the search trees for general rules."""
