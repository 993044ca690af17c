"""Users' text as C literals and names."""

import re
import struct
from collections import Counter
from collections.abc import Mapping

# Of C and C++, and lower-case macros that compilers and their libraries define.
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


def string(text: object) -> str:
    """A literal. Octal escapes cannot run on, and leave no trigraph or comment mark."""
    data = str(text).encode(errors="replace")
    plain = (chr(b) if (chr(b).isalnum() and b < 128) or b in b" _-." else f"\\{b:03o}" for b in data)
    return '"' + "".join(plain) + '"'


def words(number: int, count: int) -> str:
    """As that many literals of 32 bits, lowest first."""
    return "u, ".join(map(hex, struct.unpack(f"<{count}I", number.to_bytes(4 * count, "little")))) + "u"


def macro_names(labels: Mapping[int, object]) -> dict[int, str]:
    """Capitals and underscores. Where two labels would get the same, or one none, the number is added."""
    plain = {n: "_".join(re.findall("[A-Z0-9]+", str(label).upper()))[:40] for n, label in labels.items()}
    uses = Counter(plain.values())
    return {n: text if text and uses[text] == 1 else f"{text}__{n}" for n, text in plain.items()}


def member_names(names: list[str], *taken: str) -> list[str]:
    """For a struct. A name that will not do gets `field_` before it."""
    lowered = (name.lower() for name in macro_names(dict(enumerate(names))).values())
    unfit = {*_RESERVED.split(), *taken}
    return [n if re.match("(?!field_)[a-z]", n) and n not in unfit else f"field_{n}" for n in lowered]
