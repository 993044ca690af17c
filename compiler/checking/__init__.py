"""Inputs for checking a design, and the results that its source gives for them."""
