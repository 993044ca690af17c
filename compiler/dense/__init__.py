"""The back end for dense storage, which compares every row with every query."""
