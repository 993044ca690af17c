"""Holds what all families of indexes share in the compiler. It imports none of them."""
