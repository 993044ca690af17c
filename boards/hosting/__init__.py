"""Keeps running hardware in step with a design's folder, over any link."""
