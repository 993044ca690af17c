"""Tree models in fixed logic."""
