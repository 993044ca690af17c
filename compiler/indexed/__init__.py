"""The back end for indexed and compact storage. It chooses an index, fills its memories, and edits them."""
