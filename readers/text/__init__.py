"""Decodes text, tables and sheets. All that users type comes in through this package."""
