"""Is the back end for indexed storage. It chooses an index, fills its memories, and edits them."""
