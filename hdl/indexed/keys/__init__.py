"""Builds the hash tables for exact keys."""
