"""The storages. Each is a Storage in a file of its own, and is listed here."""

from .block_ram import BlockRamArray
from .constants import ConstantArray
from .flip_flops import FlipFlopArray
from .lut_ram import LutRamArray
from .storage import Storage

ARRAYS: dict[str, type[Storage]] = {
    "ff": FlipFlopArray, "lutram": LutRamArray, "bram": BlockRamArray, "fixed": ConstantArray,
}  # fmt: skip
