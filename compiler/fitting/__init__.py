"""Estimates the area of a design, and searches for a design that fits a chip."""
