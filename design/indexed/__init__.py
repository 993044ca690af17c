"""Describes indexed storage. Rows are compact words in RAM, and an index picks a few for each query."""
