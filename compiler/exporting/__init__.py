"""Entries for a CAM that already exists."""
