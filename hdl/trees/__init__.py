"""Builds tree models in fixed logic."""
