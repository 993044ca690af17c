"""Provides the `tcamgen` command."""

from .entry import main

__all__ = ["main"]
