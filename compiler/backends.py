"""Picks the back end of a storage. No other file does so."""

from tcamgen.design.hardware import Hardware

from .backend import Backend
from .dense.backend import DENSE
from .indexed.backend import COMPACT, INDEXED

_BACKENDS = {"indexed": INDEXED, "compact": COMPACT}


def backend_of(hardware: Hardware) -> Backend:
    return _BACKENDS.get(hardware.storage, DENSE)
