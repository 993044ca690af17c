"""Writes numbers and users' text as C literals and names."""

import re
import struct
from collections import Counter
from collections.abc import Iterable, Mapping

# These are the keywords of C and C++, and the lower-case macros that compilers and their libraries define.
_RESERVED = """
alignas alignof and and_eq asm assert auto bitand bitor bool break case catch char char8_t char16_t
char32_t class co_await co_return co_yield compl complex concept const const_cast consteval constexpr
constinit continue decltype default delete do double dynamic_cast else enum errno explicit export extern
false float for friend goto i386 if inline int linux long mips mutable namespace new noexcept noreturn
not not_eq nullptr offsetof operator or or_eq private protected public register reinterpret_cast requires
restrict return short signed sizeof static static_assert static_cast stderr stdin stdout struct switch
template this thread_local throw true try typedef typeid typename typeof typeof_unqual uint32_t union
unix unsigned using virtual void volatile wchar_t while xor xor_eq
"""


def string_literal(text: object) -> str:
    """Quotes any text. Octal escapes cannot run on, and they leave no trigraph or comment mark."""
    characters = []
    for byte in str(text).encode(errors="replace"):
        is_plain = byte < 128 and (chr(byte).isalnum() or chr(byte) in " _-.")
        characters.append(chr(byte) if is_plain else f"\\{byte:03o}")
    return '"' + "".join(characters) + '"'


def hex_literal(number: int) -> str:
    return f"{number:#x}u"


def word_count(bits: int) -> int:
    """Returns the number of 32-bit words that hold this many bits."""
    return (bits + 31) // 32


def words(number: int, count: int) -> list[str]:
    """Splits a number into `count` literals of 32 bits, with the lowest first."""
    return [f"{word:#x}u" for word in struct.unpack(f"<{count}I", number.to_bytes(4 * count, "little"))]


def braces(values: Iterable[object]) -> str:
    """Writes the initializer of an array or a struct."""
    return "{" + ", ".join(map(str, values)) + "}"


def macro_names(labels: Mapping[int, object]) -> dict[int, str]:
    """Names each label in capitals. If a name would be empty or shared, the label's number is added."""
    plain = {n: "_".join(re.findall("[A-Z0-9]+", str(label).upper()))[:40] for n, label in labels.items()}
    uses = Counter(plain.values())
    return {n: text if text and uses[text] == 1 else f"{text}__{n}" for n, text in plain.items()}


def member_names(names: list[str], *taken: str) -> list[str]:
    """Names the members of a struct. A name that C does not allow gets `field_` before it."""
    lowered = (name.lower() for name in macro_names(dict(enumerate(names))).values())
    unfit = {*_RESERVED.split(), *taken}
    return [n if re.match("(?!field_)[a-z]", n) and n not in unfit else f"field_{n}" for n in lowered]
