"""Describes the indexes of compact storage. They use the banks and the loader of indexed storage."""
