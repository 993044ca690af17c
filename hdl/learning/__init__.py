"""Lets a hash table learn keys from the data path, and forget them again."""
