"""The C headers. Python gathers the numbers, and the templates in templates/ hold all the C."""

from .headers import c_prefix, driver_header, image_header

__all__ = ["c_prefix", "driver_header", "image_header"]
