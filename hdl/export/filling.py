"""The files in templates/, filled in."""

from importlib.resources import files
from string import Template


class _Template(Template):
    delimiter = "%%"  # Verilog has a use of its own for the dollar


def filled(template: str, /, **values: object) -> str:
    text = files(__package__).joinpath("templates", f"{template}.in").read_text()
    return _Template(text).substitute(values)
