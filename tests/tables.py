"""Random rule tables as text, with a linear search of their own."""

import random

TYPES = {"ipv4": 32, "ipv6": 128, "u3": 3, "u8": 8, "u16": 16, "i12": 12, "u63": 63, "u64": 64}


def _limits(type_):
    size = 1 << TYPES[type_]
    return (-size // 2, size // 2 - 1) if type_[0] == "i" and type_[1] != "p" else (0, size - 1)


def condition(rng, type_, kinds):
    """Its text, its test, and some values at its edges."""
    least, most = _limits(type_)
    bits = TYPES[type_]
    kind = rng.choice(kinds)
    value = rng.randint(least, most)
    if kind == "any":
        return "*", lambda x: True, [least, most]
    if kind == "not":
        return f"!={value}", lambda x: x != value, [value]
    if kind == "either":
        parts = [condition(rng, type_, ["one", "range"]) for _ in range(rng.randint(2, 4))]
        return (
            "|".join(p[0] for p in parts),
            lambda x: any(p[1](x) for p in parts),
            [v for p in parts for v in p[2]],
        )
    if kind == "mask" and not least:
        mask = (rng.getrandbits(bits) | 7 << bits - 3) & ~2 | 1
        return f"{value & mask:#x}/{mask:#x}", lambda x: x & mask == value & mask, [value, value & mask]
    width = 0 if kind == "one" else rng.randrange(bits - 1)
    low = value >> width << width if kind == "prefix" else value
    high = low + (1 << width) - 1 if kind == "prefix" else min(low + rng.getrandbits(width), most)
    return f"{low}..{high}", lambda x: low <= x <= high, [low, high]


class RandomTable:
    def __init__(self, seed, columns, count):
        """`columns` has each field's type, and the kinds of condition that it draws from."""
        self.rng = random.Random(seed)
        self.columns = [(type_, kinds.split()) for type_, kinds in columns]
        self.rules = [self.new_rule() for _ in range(count)]

    def new_rule(self):
        while True:
            conditions = [condition(self.rng, type_, kinds) for type_, kinds in self.columns]
            if any(text != "*" for text, _, _ in conditions):
                return conditions, self.rng.randrange(200)

    def change(self, kinds=("add", "remove", "action")):
        kind = self.rng.choice(kinds)
        at = self.rng.randrange(len(self.rules))
        if kind == "add":
            self.rules.insert(at, self.new_rule())
        elif kind == "remove":
            del self.rules[at]
        else:
            self.rules[at] = (self.rules[at][0], (self.rules[at][1] + 1) % 200)

    def write(self, path):
        head = [f"f{k}:{type_}" for k, (type_, _) in enumerate(self.columns)]
        lines = [
            [*head, "action"],
            *([*(c[0] for c in conditions), str(action)] for conditions, action in self.rules),
        ]
        path.write_text("".join(",".join(line) + "\n" for line in lines))
        return path

    def queries(self, each=3):
        """On and just beside the edges of every rule."""
        rng = self.rng
        limits = [_limits(type_) for type_, _ in self.columns]

        def near(values, least, most):
            return min(max(rng.choice(values) + rng.choice([-1, 0, 0, 0, 0, 0, 1]), least), most)

        rules = [conditions for conditions, _ in self.rules for _ in range(each)]
        return [[near(c[2], *limit) for c, limit in zip(conditions, limits)] for conditions in rules]

    def search(self, queries):
        def first(query):
            found = (k for k, (cs, _) in enumerate(self.rules) if all(c[1](x) for c, x in zip(cs, query)))
            return next(found, None)

        firsts = list(map(first, queries))
        return {
            "rule": [None if k is None else k + 1 for k in firsts],
            "action": [None if k is None else self.rules[k][1] for k in firsts],
        }


# name: the index that suits it, and its columns
KINDS = {
    "routes": ("ranges", [("ipv4", "prefix one")]),
    "ranges": ("ranges", [("i12", "range one either")]),
    "wide ranges": ("ranges", [("ipv6", "prefix range")]),
    "keys": ("hashed", [("u16", "one"), ("i12", "one"), ("u64", "one")]),
    "masks": ("pages", [("u16", "mask one")]),
    "access": (
        "pages",
        [("ipv4", "prefix prefix one any"), ("u16", "range one any"), ("u8", "one mask any")],
    ),
    "everything": (
        "pages",
        [
            ("u63", "prefix range"),
            ("ipv6", "prefix any"),
            ("i12", "either not any"),
            ("u8", "mask range any"),
            ("u3", "any"),
        ],
    ),
}

_COMPACT_USES = {"ranges": "routes", "hashed": "quotients", "pages": "pages"}
COMPACT_KINDS = {name: (_COMPACT_USES[use], columns) for name, (use, columns) in KINDS.items()} | {
    "vrf": ("routes", [("u3", "one"), ("ipv4", "prefix prefix one any")]),
    "exact fields last": ("routes", [("ipv6", "prefix range"), ("i12", "one"), ("u3", "one")]),
}
