"""Fits a changed source into an earlier export, so that few entries change.

A rule that an old row still serves keeps that row's words and its table. A new rule joins the table of the
rule before it, and gets words from the code that is there, which recoding.py extends where it must.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tcamgen.design.conditions import Accept, Conditions
from tcamgen.encodings.errors import CheckError
from tcamgen.encodings.symbols import Scenario

from .expanding import MOST_ROWS
from .layout import CamTable, Layout, Words
from .needs import is_met
from .recoding import CannotKeep, KeptField, KeptWord
from .sources import Group, Outcome

_MOST_NEW = 0.5  # A tree or a rule table is placed anew if more than this share of its rules is new.
_MOST_TRIED = 64  # A loosened rule is compared with this many old rules that have its action.


class _OldRule(NamedTuple):
    table: int
    words: list[list[KeptWord]]
    keys: tuple[Accept, ...]  # These are the keys that its words match in each field.


class _Rule(NamedTuple):
    table: int
    row: Conditions
    outcome: Outcome
    words: list[list[KeptWord]]  # It is empty until a new rule has been given its words.


def _action(outcome: Outcome) -> str:
    return repr(outcome.members.get("action"))


class _Keeper:
    def __init__(self, old: Layout, scenario: Scenario) -> None:
        self._old = old
        self._kept_fields = [
            KeptField(coding, [table.cells[k] for table in old.tables], scenario)
            for k, coding in enumerate(old.codings)
        ]

    def _conditions(self, row: Conditions) -> tuple[Accept, ...]:
        return tuple(row.get(k) or Accept.everything(c.type.size) for k, c in enumerate(self._old.codings))

    def _old_rule(self, table: int, words: Words) -> _OldRule:
        kept = [[field.read(table, word) for word in own] for field, own in zip(self._kept_fields, words)]
        return _OldRule(table, kept, tuple(field.keys(own) for field, own in zip(self._kept_fields, kept)))

    def match(self, group: Group) -> list[_Rule] | None:
        """Gives each rule a table, and old words if some serve it. Returns None if too many rules are new."""
        tables = [k for k, table in enumerate(self._old.tables) if table.tree == group.tree]
        by_keys = defaultdict(list)
        by_action = defaultdict(list)
        for table in tables:
            for words, outcome in self._old.tables[table].rules:
                old = self._old_rule(table, words)
                by_keys[old.keys].append(old)
                by_action[_action(outcome)].append(old)
        rules: list[_Rule] = []
        table = min(tables, default=0)
        for row, outcome in zip(group.rows, group.outcomes):
            wanted = self._conditions(row)
            alike = by_action[_action(outcome)]
            tried = [old for old in by_keys[wanted] or alike if old.table >= table][:_MOST_TRIED]
            found = next((old for old in tried if all(map(is_met, wanted, old.keys))), None)
            if found in alike:
                alike.remove(found)
            table = found.table if found else table
            rules.append(_Rule(table, row, outcome, [list(own) for own in found.words] if found else []))
        return rules if tables and sum(not rule.words for rule in rules) <= _MOST_NEW * len(rules) else None

    def _checked_words(self, rule: _Rule) -> Words:
        fields = list(zip(self._kept_fields, rule.words))
        if not all(map(is_met, self._conditions(rule.row), (field.keys(words) for field, words in fields))):
            raise CheckError(f"the words of rule {rule.outcome.members['rule']} do not match its conditions")
        return [[field.spell(rule.table, word) for word in words] for field, words in fields]

    def layout(self, rules: Sequence[_Rule]) -> Layout:
        for rule in rules:
            for field, kept in zip(self._kept_fields, rule.words):
                field.protect(rule.table, kept)
        by_table = defaultdict(list)
        for rule in rules:
            wanted = zip(self._kept_fields, self._conditions(rule.row))
            words = rule.words or [field.words_for(rule.table, accept) for field, accept in wanted]
            by_table[rule.table].append(rule._replace(words=words))
        tables = [
            CamTable(
                self._old.tables[table].tree,
                [field.seen_by(table) for field in self._kept_fields],
                [(self._checked_words(rule), rule.outcome) for rule in own],
            )
            for table, own in sorted(by_table.items())
        ]
        return Layout([field.coding() for field in self._kept_fields], tables, self._old.array)


def kept_layout(
    old: Layout, groups: Sequence[Group], scenario: Scenario, most_cells: int | None
) -> tuple[Layout, list[Group]]:
    """Returns the tables that could be kept, and the groups that must be placed anew."""
    nothing = Layout(old.codings, [], old.array), list(groups)
    try:
        keeper = _Keeper(old, scenario)
        matched = [keeper.match(group) for group in groups]
        layout = keeper.layout([rule for rules in matched for rule in rules or ()])
    except CannotKeep:
        return nothing
    if any(t.height > MOST_ROWS or (most_cells is not None and t.width > most_cells) for t in layout.tables):
        return nothing
    return layout, [group for group, rules in zip(groups, matched) if rules is None]
