"""Families of FPGAs, estimates of area, and advice on what would fit."""
