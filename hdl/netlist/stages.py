"""Divides a module's logic into sections that follow the stages of its pipeline.

A register belongs to the stage that its name ends in. A wire belongs to the first stage that reads it, so it
is declared before any use. A memory belongs to the stage before the one that reads its word. All else comes
last.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from .graph import SOURCES, Bits, Instance, Memory, Node, Submodule, nodes_in

_NO_STAGE = math.inf
_FEW_ITEMS = 8  # Neighbouring stages share a section if each has no note, and no more items than this.

Item = Node | Memory  # An instance stands here as the node of its result.


@dataclass
class Section:
    """The logic of one stage, or of a few slight ones, under one comment."""

    stages: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)

    @property
    def is_stage(self) -> bool:
        return self.stages != [_NO_STAGE]

    @property
    def comment(self) -> str:
        if not self.is_stage:
            return "This logic belongs to no single stage."
        first, last = self.stages[0], self.stages[-1]
        title = f"Stage {first}" if first == last else f"Stages {first} to {last}"
        return " ".join([f"{title}:", *self.notes]) if self.notes else f"{title}."


def _named_stage(register: Node) -> float:
    found = re.search(r"_s(\d+)$", register.name)
    return int(found[1]) if found else _NO_STAGE


def _stages(own: Sequence[Node]) -> dict[Item, float]:
    stages: dict[Item, float] = {}
    first_read: dict[Node, float] = {}
    mine = set(own)

    def read_at(stage: float, operands: Sequence[Bits]) -> None:
        waiting = list(nodes_in(operands))
        while waiting:
            source = waiting.pop()
            if stage < first_read.get(source, _NO_STAGE):
                first_read[source] = stage
                if source.op not in SOURCES and (source in mine or not source.is_declared):
                    waiting += nodes_in(source.operands)

    for register in sorted((node for node in own if node.op == "register"), key=_named_stage):
        stages[register] = _named_stage(register)
        read_at(stages[register], [*register.operands, register.clock])
    readers: dict[Memory, list[Node]] = defaultdict(list)
    for node in own:
        if isinstance(node.part, Instance):
            stages[node] = first_read.get(node, _NO_STAGE)
            read_at(stages[node], node.part.operands)
        elif node.part:
            readers[node.part] += [node] if node.op == "word" else []
    for memory, words in readers.items():
        taken = min((first_read.get(word, _NO_STAGE) for word in words), default=_NO_STAGE)
        stages[memory] = max(taken - 1, 1)
        read_at(stages[memory], [*memory.operands, *(bits for word in words for bits in word.operands)])
    return stages | {node: first_read.get(node, _NO_STAGE) for node in own if node.op not in SOURCES}


def sections_of(block: Submodule, own: Sequence[Node]) -> Iterator[Section]:
    """`own` has the module's declared nodes. Within a stage, they keep that order."""
    stages = _stages(own)
    by_stage: Mapping[float, list[Item]] = defaultdict(list)
    for item in dict.fromkeys((*own, *stages)):
        if item in stages:
            by_stage[stages[item]].append(item)
    slight = Section()
    for stage, items in sorted(by_stage.items()):
        notes = block.notes.get(stage, [])
        if not notes and len(items) <= _FEW_ITEMS and stage != _NO_STAGE:
            slight.stages.append(stage)
            slight.items += items
            continue
        if slight.items:
            yield slight
            slight = Section()
        yield Section([stage], notes, items)
    if slight.items:
        yield slight
