"""The C headers. Python gathers the numbers, and the templates in templates/ hold all the C."""

from .headers import driver_header, image_header

__all__ = ["driver_header", "image_header"]
