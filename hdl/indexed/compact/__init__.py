"""Builds the hardware of compact storage. design/indexed/compact/ says what its memories hold."""
