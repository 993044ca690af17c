"""Holds the golden model of indexed storage, which walks the stored memories, and inputs for `verify`."""
