"""Prepares a model for any back end: it prunes trees, rounds leaves, and chooses feature types."""
