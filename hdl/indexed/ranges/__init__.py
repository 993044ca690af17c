"""Builds the indexes that search the ranges of one key, as for routes."""
