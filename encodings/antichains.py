"""Numbers the words of the largest antichains without listing them.

With ternary symbols these are the words with floor(n / 3) don't-cares; with all four symbols,
the words with as many rejects as don't-cares, which are those with n of their 2n rails high.
"""

from math import comb

from .errors import InputError
from .symbols import check_word, from_rails, to_rails

__all__ = ["rank", "size", "unrank"]


def _unrank_subset(number: int, places: int, ones: int) -> int:
    """Returns the `number`-th smallest mask with `ones` bits set, by the combinatorial number system."""
    mask = 0
    for place in reversed(range(places)):
        below = comb(place, ones)
        if number >= below:
            mask |= 1 << place
            number -= below
            ones -= 1
    return mask


def _rank_subset(mask: int) -> int:
    places = [place for place in range(mask.bit_length()) if mask >> place & 1]
    return sum(comb(place, k + 1) for k, place in enumerate(places))


def size(cells: int, alphabet: str) -> int:
    """Returns the number of words in the largest antichain."""
    if alphabet == "reject":
        return comb(2 * cells, cells)
    if alphabet == "ternary":
        return comb(cells, cells // 3) << (cells - cells // 3)
    raise InputError(f"alphabet must be ternary or reject, not {alphabet!r}")


def unrank(number: int, cells: int, alphabet: str) -> str:
    """Returns the word with this number."""
    if not 0 <= number < size(cells, alphabet):
        raise InputError(f"number must be below {size(cells, alphabet)}, not {number}")
    if alphabet == "reject":
        return from_rails(_unrank_subset(number, 2 * cells, cells), cells)
    known = cells - cells // 3
    stars = _unrank_subset(number >> known, cells, cells // 3)
    bits = (str(number >> k & 1) for k in range(known))
    return "".join("*" if stars >> j & 1 else next(bits) for j in range(cells))


def rank(word: str, alphabet: str) -> int:
    """Returns the number of this word."""
    size(len(word), alphabet)
    check_word(word, alphabet)
    if word.count("*") != (word.count("r") if alphabet == "reject" else len(word) // 3):
        raise InputError(f"{word!r} is not in the largest {alphabet} antichain")
    if alphabet == "reject":
        return _rank_subset(to_rails(word))
    stars = sum(1 << j for j, symbol in enumerate(word) if symbol == "*")
    bits = word.replace("*", "")
    return _rank_subset(stars) << len(bits) | int(bits[::-1] or "0", 2)
