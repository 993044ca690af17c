"""Holds the data that all other packages share, and its form on disk."""
