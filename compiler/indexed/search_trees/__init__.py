"""Plans, fills and edits the search trees for general rules."""
