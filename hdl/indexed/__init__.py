"""Builds indexed storage. It has the banks, their loader, and a file for each kind of index."""
