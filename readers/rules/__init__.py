"""Rule tables, a format to a file."""
