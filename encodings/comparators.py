"""Holds the paper's constructions for eq, ne, ge, le and ge-le. Each takes q and returns its words."""

from collections.abc import Callable
from itertools import count

from . import antichains
from .encoding import Words
from .functions import Function
from .general import _pairs
from .symbols import from_rails

Construction = Callable[[int], Words]


def binary_eq(q: int) -> Words:
    """Encodes eq. Both words are the binary digits, with the lowest first."""
    n = (q - 1).bit_length()

    def digits(x: int) -> str:
        return f"{x:0{n}b}"[::-1]

    return Words(n, digits, lambda f: digits(f.edges[0]))


def antichain_eq(q: int, alphabet: str) -> Words:
    """Encodes eq with reject states. u(x) runs through an antichain, and theta(t) swaps * and r."""
    n = next(n for n in count(1) if antichains.size(n, alphabet) >= q)
    swap = str.maketrans("*r", "r*")
    return Words(
        n,
        lambda x: antichains.unrank(x, n, alphabet),
        lambda f: antichains.unrank(f.edges[0], n, alphabet).translate(swap),
    )


def thermometer(q: int) -> Words:
    """Encodes ge, le, ge-le and interval with binary inputs. Cell j tells whether x > j."""
    n = q - 1

    def theta(f: Function) -> str:
        ((low, high),) = f.spans
        return "1" * low + "*" * (high - low) + "0" * (n - high)

    return Words(n, lambda x: "1" * x + "0" * (n - x), theta)


def folded_ge(q: int) -> Words:
    """Encodes ge under (ternary, ternary). A thermometer rises through 1, and then again through *."""
    n = (q + 1) // 2 if q <= 5 else q // 2

    def u(x: int) -> str:
        return "1" * x + "0" * (n - x) if x <= n else "*" * (x - n) + "1" * (2 * n - x)

    def theta(f: Function) -> str:
        t = f.edges[0]
        if t == 2 * n:
            return "01" + "0" * (n - 2)
        return "1" * t + "*" * (n - t) if t <= n else "0" * (t - n) + "1" * (2 * n - t)

    return Words(n, u, theta)


def pairs_ge(q: int) -> Words:
    """Encodes ge with reject states. Each cell serves two values, and one more value is all don't-cares."""
    n = q // 2
    pairs = _pairs(2 * n)
    return Words(
        n, lambda x: pairs.u(x) if x < 2 * n else "*" * n, lambda f: from_rails(4**n - 2 ** f.edges[0], n)
    )


def folded_ge_le(q: int) -> Words:
    """Encodes ge-le under (ternary, ternary), for q <= 2n - 1. The first two cells tell x's half."""
    n = q // 2 + 1

    def u(x: int) -> str:
        if x == 0:
            return "00".ljust(n, "*")
        if x < n:
            return ("1" + "*" * (x - 1) + "0").ljust(n, "*")
        return ("11" if x == n else "*1" + "*" * (x - n - 1) + "1").ljust(n, "*")

    def theta(f: Function) -> str:
        ((low, high),) = f.spans
        if high == q - 1:
            head = "1" * low if low <= n else "01" + "0" * (low - n - 1)
            return head.ljust(n, "*" if low <= n else "1")
        if high == 0:
            return "0" * n
        return ("*" + "0" * high).ljust(n, "1") if high < n else ("*" * (high - n + 2)).ljust(n, "0")

    return Words(n, u, theta)


def transposed(family: str, construction: Construction) -> Construction:
    """Encodes the same family with the two alphabets exchanged, which the symmetry of T allows."""

    def build(q: int) -> Words:
        words = construction(q)

        def flip(x: int) -> int:  # x >= t is the same as q-1-t >= q-1-x.
            return q - 1 - x if family == "ge" else x

        return Words(
            words.cells,
            lambda x: words.theta(getattr(Function, family)(q, flip(x))),
            lambda f: words.u(flip(f.edges[0])),
        )

    return build


def mirrored(construction: Construction) -> Construction:
    """Encodes le with a construction for ge, by counting x from the top."""

    def build(q: int) -> Words:
        words = construction(q)
        return Words(
            words.cells, lambda x: words.u(q - 1 - x), lambda f: words.theta(Function.ge(q, q - f.edges[1]))
        )

    return build
