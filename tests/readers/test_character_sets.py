"""Text reads as it was written, in each encoding that the docs name."""

import random

import pytest

from tcamgen.encodings.errors import InputError
from tcamgen.readers.text.lines import text_of

PLAIN = ["allow", "x", "10.0.0.0/8", "*", ">=5|<3", "0b10**", "1.5e-3"]
WESTERN = ["é", "größe", "µs", "°C", "±5", "€", "“x”", "½", "…", "ÄÖÜ", "£"]
OTHERS = ["名前", "Привет", "😀", "שלום", "→", "한글"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_short_tables(encoding):
    """They are too short for a ranking by language, which reads some of those in UTF-8 as Windows-1252."""
    rng = random.Random(0)
    for _ in range(150):
        words = [*PLAIN, rng.choice(WESTERN if encoding == "cp1252" else WESTERN + OTHERS)]
        lines = [",".join(rng.choices(words, k=3)) for _ in range(rng.choice([1, 2, 5]))]
        text = "\n".join(["a,b,action", *lines])
        assert text_of(text.encode(encoding)) == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le"])
@pytest.mark.parametrize("start", [2**20 - 1, 2**20, 2**21 + 7])
def test_the_only_accent_comes_late(encoding, start):
    text = ("1,allow\n" * 2**19)[:start] + "é\n2,drop"
    assert text_of(text.encode(encoding)) == text


@pytest.mark.parametrize(("first", "later", "line"), [("utf-8", "cp1252", 300_002), ("cp1252", "utf-8", 1)])
def test_a_mixture_is_refused_however_far_apart_its_parts_are(first, later, line):
    with pytest.raises(InputError, match=f"line {line}: this is not UTF-8"):
        text_of("é\n".encode(first) + b"1,allow\n" * 300_000 + "é\n".encode(later))


def test_a_stray_zero_is_not_taken_for_utf_16():
    with pytest.raises(InputError, match="line 2: this is not text"):
        text_of(b"a:u8,action\n1\0,allow\n\n")
