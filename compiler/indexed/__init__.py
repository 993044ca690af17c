"""Builds the index for a table or a model, fills its memories, and edits them."""
