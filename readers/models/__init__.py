"""Tree models, a library to a file."""
