"""ONNX graphs: steps on single columns, tree ensembles, and what joins those."""

from .reading import read_onnx

__all__ = ["read_onnx"]
