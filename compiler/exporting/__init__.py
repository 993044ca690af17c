"""The back end that makes entries for a CAM that already exists."""
