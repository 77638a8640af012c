"""Repeating groups, nested or not.

Where their entries lie follows from the tags alone, so it is found once for a shape of message.
Counts and values are checked as a group is read.
"""

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from gateways.fix.dialect import Group, tag_of
from gateways.fix.fields import Field
from gateways.fix.malformed import Flaw, MalformedError, Problem
from gateways.fix.values import check_value

MAX_ENTRIES = 32


class Entry(NamedTuple):
    given: dict[int, str]
    groups: "dict[int, list[Entry]]"  # by count tag


def tags_within(group: Group) -> Iterator[int]:
    for member in group.members:
        yield tag_of(member)
        if isinstance(member, Group):
            yield from tags_within(member)


class GroupPlaces:
    """Where the values of one group are, in a shape of message."""

    def __init__(self, group: Group, fields: dict[int, Field]) -> None:
        self.problem: Problem | None = None
        self._group = group
        self._fields = fields
        self._entries: list[tuple[dict[int, int], dict[int, GroupPlaces]]] = []

    def take(self, tags: Sequence[int], at: int, known: Container[int]) -> int:
        """Takes the entries that follow the count, and returns where they end: at the first tag
        that the message knows and the group does not. Other tags are ignored, as anywhere."""
        members = {tag_of(member): member for member in self._group.members}
        opener = next(iter(members))
        while at < len(tags) and (tags[at] in members or tags[at] not in known):
            tag, place = tags[at], at
            at += 1
            if tag not in members:
                continue
            if tag == opener:
                self._entries.append(({}, {}))
            elif not self._entries or tag in self._entries[-1][0]:
                advice = f"must open each entry of {self._fields[self._group.count_tag]}"
                self._note(Problem(Flaw.OUT_OF_ORDER, self._fields[opener], advice))
                continue
            places, groups = self._entries[-1]
            places[tag] = place
            if isinstance(member := members[tag], Group):
                groups[tag] = GroupPlaces(member, self._fields)
                at = groups[tag].take(tags, at, known)
        return at

    def note_stray(self, tag: int) -> None:
        """One of its members has come outside it."""
        advice = f"belongs in an entry of {self._fields[self._group.count_tag]}, after its count"
        self._note(Problem(Flaw.OUT_OF_ORDER, self._fields[tag], advice))

    def read(self, count: str, values: Sequence[str]) -> list[Entry]:
        """Raises MalformedError for the first thing wrong."""
        fields, group = self._fields, self._group
        counter, found = fields[group.count_tag], len(self._entries)
        if self.problem is not None:
            raise MalformedError(*(self.problem if count else Problem(Flaw.MISSING, counter)))
        if count:
            check_value(counter, count)
        if int(count or 0) != found:
            advice = f"must be {found}, the number of {fields[tag_of(group.members[0])]} fields"
            raise MalformedError(Flaw.OUT_OF_RANGE, counter, advice)
        if found > MAX_ENTRIES:
            raise MalformedError(Flaw.OUT_OF_RANGE, counter, f"is over {MAX_ENTRIES}")
        entries = []
        for number, (places, groups) in enumerate(self._entries, 1):
            given = {tag: values[place] for tag, place in places.items()}
            for tag, value in given.items():
                check_value(fields[tag], value)
            for tag in group.required:
                if tag not in given:
                    advice = f"in entry {number} of {counter}"
                    raise MalformedError(Flaw.MISSING, fields[tag], advice)
            nested = {tag: each.read(given[tag], values) for tag, each in groups.items()}
            entries.append(Entry(given, nested))
        return entries

    def _note(self, problem: Problem) -> None:
        self.problem = self.problem or problem
