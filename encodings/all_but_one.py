"""Encodes every function except g in q - 1 cells, as the paper's appendix does."""

from .encoding import Words
from .functions import Function


def _cyclic_input(q: int, x: int) -> str:
    if x == q - 1:
        return "0" * (q - 1)
    return "".join("1" if x == j else "0" if x == (j + 1) % (q - 1) else "*" for j in range(q - 1))


def _cyclic_state(f: str) -> str:
    """Follows the lemma for g = 11...10."""
    n = len(f) - 1
    if "1" not in f:
        return "1" * n
    return "".join("0" if f[j] == "0" else "1" if f[(j + 1) % n] == f[n] == "0" else "*" for j in range(n))


def all_but_one(g: Function) -> Words:
    """Returns words for all functions other than g. The function g must not be all ones.

    The appendix wants g's ones first, so x is renumbered to make it so. A base case covers those
    ones and the first zero, and each further zero adds a cell. Only a g with a single one needs
    reject inputs.
    """
    q = g.q
    table = g.table
    order = sorted(range(q), key=lambda x: table[x] == "0")
    place = {x: k for k, x in enumerate(order)}
    ones = table.count("1")
    base = max(ones + 1, 2)
    sorted_g = "1" * ones + "0" * (q - ones)

    def u(x: int) -> str:
        k = place[x]
        if k >= base:
            return ("*" * (k - 1) + "1").ljust(q - 1, "0")
        head = _cyclic_input(base, k) if ones > 1 else ("01", "r1")[ones][k]
        return head.ljust(q - 1, "*" if k < ones else "0")

    def theta(function: Function) -> str:
        values = function.table
        f = "".join(values[x] for x in order)
        first = next(k for k in range(q) if f[k] != sorted_g[k])
        if first >= base:
            head = "*" * (first - 1) + "1"
        elif ones > 1:
            head = _cyclic_state(f[:base])
        else:
            head = {"00": "0", "10": "0", "01": "1", "11": "*"}[f[:2]]
        return head + f[len(head) + 1 :].replace("1", "*")

    return Words(q - 1, u, theta)
