"""Indexed storage: rows as compact words in RAM, behind an index that picks a few of them."""
