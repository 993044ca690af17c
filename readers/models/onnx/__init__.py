"""Reads ONNX graphs: steps on single columns, tree ensembles, and the operators that join them."""

from .reading import read_onnx

__all__ = ["read_onnx"]
