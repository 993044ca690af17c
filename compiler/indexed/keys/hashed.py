"""Places exact keys by d-left hashing, exactly as the hardware places the keys that it is given."""

import hashlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count

from tcamgen.design.commands import pack
from tcamgen.design.image import Row
from tcamgen.design.indexed.banks import INSERT, REMOVE, Memories
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.keys.hashed import Hashed, HashIndex, slot_name
from tcamgen.design.indexed.keys.quotients import Quotients
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.room import Room, Shortfall, match_option, refuse_any

from ..common.indexer import Indexer
from ..common.script import NoRoom, Script

_WAYS = 4
_FEWEST_BUCKETS = 32  # Fewer buckets would take the same LUT RAM.
# By a bucket's slots, this gives the keys that almost surely fit in one bucket of each way.
_KEYS_A_BUCKET = {2: 3, 3: 8, 4: 12}

_Words = dict[int, int]  # It maps each key to its word.


def _are_independent(vectors: list[int]) -> bool:
    basis: list[int] = []
    for vector in vectors:
        for other in basis:
            vector = min(vector, vector ^ other)
        basis.append(vector)
    return all(basis)


def _masks(key_bits: int, bucket_bits: int, seed: str) -> tuple[int, ...]:
    """Returns pseudo-random masks. Keys that count through any run of bits still fill the buckets evenly."""
    draws = (int.from_bytes(hashlib.sha256(f"{seed} {k}".encode()).digest(), "big") for k in count())
    columns: list[int] = []
    while bucket_bits and len(columns) < key_bits:
        column = next(draws) % (1 << bucket_bits)
        if _are_independent([*columns, column][-bucket_bits:]):
            columns.append(column)
    return tuple(sum((column >> k & 1) << j for j, column in enumerate(columns)) for k in range(bucket_bits))


def _sizes(keys: int) -> Iterator[tuple[int, int]]:
    """Yields (bits of a bucket's number, slots), from the smallest table that is large enough."""
    yield from ((0, slots) for slots in (1, 2, 3) if keys <= _WAYS * slots)
    for bits in count((_FEWEST_BUCKETS - 1).bit_length()):
        yield from ((bits, slots) for slots, each in _KEYS_A_BUCKET.items() if keys <= each << bits)


def _slots(index: HashIndex, key: int) -> list[list[tuple[str, int]]]:
    """Returns, for each way, the slots of the key's bucket."""
    buckets = [index.bucket(way, key) for way in range(index.ways)]
    return [[(slot_name(way, k), bucket) for k in range(index.slots)] for way, bucket in enumerate(buckets)]


def free_slot(index: HashIndex, memories: Memories, key: int) -> tuple[str, int]:
    """Returns the first free slot of the emptiest bucket. The leftmost way wins a tie."""
    free = max(
        ([slot for slot in way if not memories[slot[0]][slot[1]]] for way in _slots(index, key)), key=len
    )
    if not free:
        raise NoRoom
    return free[0]


def _filled(index: HashIndex, words: _Words) -> Memories:
    memories = {slot_name(w, k): [0] * index.buckets for w in range(index.ways) for k in range(index.slots)}
    for key, word in words.items():
        bank, bucket = free_slot(index, memories, key)
        memories[bank][bucket] = word
    return memories


def exact_key(shape: IndexedShape, row: Row) -> int | None:
    """Returns the only query that the row matches, or None if it matches several."""
    if row.word is not None:
        return pack(row.word, "binary")
    key = 0
    for field, accept in row.tests:
        edges = accept.ranges.edges
        if accept.patterns or edges != (edges[0], edges[0] + 1):
            return None
        key |= shape.codecs[field].type.raw(edges[0]) << shape.query_starts[field]
    return key if len(row.tests) == len(shape.fields) else None


def hash_index(shape: IndexedShape) -> HashIndex:
    assert isinstance(shape.index, HashIndex)
    return shape.index


def held_entries(design: IndexedDesign) -> _Words:
    shape = design.shape
    entry = hash_index(shape).entry(shape)
    slots = hash_index(shape).entries_in(shape, design.image.memories)
    return {entry.part(word, "key"): word for words in slots.values() for word in words if word}


def _edit(script: Script, wanted: _Words) -> None:
    """Edits by key, so it does no harm to entries that firmware has inserted in the meantime."""
    shape = script.shape
    index = hash_index(shape)
    held = held_entries(script.old)
    slots = {name: list(words) for name, words in index.entries_in(shape, script.memories).items()}

    def home(key: int) -> tuple[str, int]:
        return next(s for way in _slots(index, key) for s in way if slots[s[0]][s[1]] == held[key])

    for key in sorted(held.keys() - wanted.keys()):
        slot, bucket = home(key)
        slots[slot][bucket] = 0
        script.control(REMOVE, key)
    for key, word in sorted(wanted.items() - held.items()):
        slot, bucket = home(key) if key in held else free_slot(index, slots, key)
        slots[slot][bucket] = word
        script.control(INSERT, word)
    script.memories = {name: list(words) for name, words in index.memories_of(shape, slots).items()}


class HashIndexer(Indexer):
    @cached_property
    def _keys(self) -> list[int]:
        keys = [exact_key(self.sketch, row) for row in self.rows]
        if None in keys:
            cause = (
                f"rule {self.rows[keys.index(None)].rule} is not a single key, and the hardware hashes keys"
            )
            refuse_any([Shortfall(match_option("*", "series"), cause)])
        return [key for key in keys if key is not None]

    @cached_property
    def _owners(self) -> dict[int, int]:
        """Returns the first row of each key."""
        owners: dict[int, int] = {}
        for k, key in enumerate(self._keys):
            owners.setdefault(key, k)
        return owners

    @property
    def hidden(self) -> dict[int, int]:
        return {k: self._owners[key] for k, key in enumerate(self._keys) if self._owners[key] != k}

    def plan(self, room: Room, methods: Sequence[str]) -> Hashed | Quotients:
        key_bits = self.sketch.query_starts[-1]
        for bits, slots in _sizes(self.sketch.rows):
            index = Hashed(tuple(_masks(key_bits, bits, f"{bits} {way}") for way in range(_WAYS)), slots)
            try:
                _filled(index, dict.fromkeys(self._owners, 1))
            except NoRoom:
                continue
            break
        return index

    def _words(self, shape: IndexedShape, numbers: Sequence[int]) -> _Words:
        entry = hash_index(shape).entry(shape)
        return {
            key: entry.pack(key=key, payload=self.rows[k].payload, row=numbers[k], used=1)
            for key, k in self._owners.items()
        }

    def fill(self, shape: IndexedShape, numbers: Sequence[int]) -> Memories:
        try:
            return hash_index(shape).memories_of(
                shape, _filled(hash_index(shape), self._words(shape, numbers))
            )
        except NoRoom:
            option = "--rows" if shape.kind == "core" else "--max-rules"
            refuse_any([Shortfall(option, "too many of its keys share their buckets", 2 * shape.rows)])
            raise

    def edit(self, script: Script, numbers: Sequence[int]) -> None:
        _edit(script, self._words(script.shape, numbers))

    @staticmethod
    def lead_to(script: Script, new: IndexedDesign) -> None:
        _edit(script, held_entries(new))
