"""Reads queries from packet captures. Only `captures.py` is light enough to import for any input."""
