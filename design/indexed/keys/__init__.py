"""Describes the hash tables for exact keys."""
