"""The data that every other package speaks in, and its form on disk."""
