"""Stores a design on disk: its folder, its documents, and the migration of older documents."""
