"""Decoding, tables and sheets: the one way in for what users type."""
