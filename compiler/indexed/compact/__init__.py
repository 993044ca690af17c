"""Compiles a model to compact storage. design/indexed/compact/ describes the memories that it fills."""
