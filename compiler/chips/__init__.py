"""Holds the facts about FPGAs: their families, their chips, their RAMs, and the units of a cost."""
