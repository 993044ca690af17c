"""Finds flipped bits in stored words, by a parity bit for each."""
