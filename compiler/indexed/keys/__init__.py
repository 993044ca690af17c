"""Plans, fills and edits the hash tables for exact keys."""
