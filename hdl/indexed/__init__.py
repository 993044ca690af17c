"""The hardware of indexed storage: banks and their loader, and a file for each kind of index."""
