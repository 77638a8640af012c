"""A parsed message.

A client sends the same few sequences of tags all day. Whatever follows from the tags alone (what
is missing, repeated or misplaced, and where each value lies) is worked out once, as a Shape. A
shape that keeps coming gets a regular expression, which reads such a message in a single call.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Final

from msgspec import Struct

from gateways.fix.checksum import TRAILER_BYTES
from gateways.fix.dialect import BEGIN_STRING, HEADER, LOGON, Dialect, Group, Layout, tag_of
from gateways.fix.fields import DATA_AFTER
from gateways.fix.groups import Entry, GroupPlaces, tags_within
from gateways.fix.malformed import Flaw, MalformedError, Problem
from gateways.fix.passwords import SECRET_TAGS
from gateways.fix.values import check_value

# A longer message is parsed the slow way and its shape is not kept. A longer value, other than a
# Text, is rejected. Together these bound the size of every cache entry.
MAX_CACHED_BYTES: Final = 1_024

# Fields that must be the same on every message of a session, then PossDupFlag and PossResend.
ENVELOPE_TAGS = (8, 49, 50, 56, 57, 43, 97)

Picker = Callable[[Sequence[str]], tuple[str, ...]]

_NUMBER = re.compile(r"-?[0-9]{1,9}")
_TEXT = 58
_NEVER_PLAIN = {*DATA_AFTER, *SECRET_TAGS}
_USES_TO_EARN_A_PATTERN = 20  # compiling one costs as much as parsing many messages


class Shape:
    """Raises ValueError if the tags are garbled."""

    def __init__(self, dialect: Dialect, msg_type: str, tags: tuple[str, ...]) -> None:
        if not msg_type or not all(map(_NUMBER.fullmatch, tags)):
            raise ValueError("a field does not begin with a tag number")
        layout = dialect.messages.get(msg_type)
        self.dialect = dialect
        self.msg_type = msg_type
        self.layout = layout if layout is not None and layout.role != "report" else None
        # Where each value is in `Message.values`. Tags that we ignore are left out.
        self.places: dict[int, int] = {}
        self.groups: dict[int, GroupPlaces] = {}  # by count tag
        self.known: list[tuple[int, int]] = []  # every tag and place, those in groups included
        self.problem = next(iter(self._place(tags)), None)
        self.is_request = self.layout is not None and self.layout.role == "request"
        self.envelope = self.picker(ENVELOPE_TAGS)
        self.seq_place = self.places.get(34, -1)
        self._tags = tags
        self._uses = 0
        self._pattern: re.Pattern[str] | None = None

    def note_use(self) -> re.Pattern[str] | None:
        """A pattern, once earned, for whole messages of this shape. Its groups are their values."""
        self._uses += 1
        is_plain = self.problem is None and _NEVER_PLAIN.isdisjoint(self._tags)
        if self._uses == _USES_TO_EARN_A_PATTERN and is_plain:
            begin, msg_type = re.escape(BEGIN_STRING), re.escape(self.msg_type)
            rest = "".join(f"{tag}=([^\x01]++)\x01" for tag in self._tags[3:])
            self._pattern = re.compile(
                f"8=({begin})\x019=([0-9]{{1,20}})\x0135=({msg_type})\x01{rest}()10=...\x01"
            )
        return self._pattern

    def picker(self, tags: Iterable[int]) -> Picker:
        """Takes two or more values from a message's values at once, with "" for an absent one."""
        return itemgetter(*(self.places.get(tag, -1) for tag in tags))

    def _place(self, tags: tuple[str, ...]) -> list[Problem]:
        fields = self.dialect.fields
        layout = self.layout or Layout("", "request", ())
        header = set(map(tag_of, HEADER.required + HEADER.optional))
        members = layout.required + layout.optional
        body = set(map(tag_of, members))
        owners: dict[int, GroupPlaces] = {}  # by the tags within them
        for group in members:
            if isinstance(group, Group):
                self.groups[group.count_tag] = GroupPlaces(group, fields)
                owners |= dict.fromkeys(tags_within(group), self.groups[group.count_tag])
        numbers, known = list(map(int, tags)), {*header, *body, *owners}
        self.known = [(tag, place) for place, tag in enumerate(numbers) if tag in known]
        # Engines put all sorts of things in a Logon or an order, but not in a Heartbeat.
        is_closed = layout.role == "admin" and self.msg_type != LOGON
        problems = [Problem(Flaw.INVALID_TAG, int(text)) for text in tags if text[0] in "-0"]
        in_body = False
        at = 0
        while at < len(numbers):
            tag = numbers[at]
            at += 1
            if tag in self.places:
                problems.append(Problem(Flaw.REPEATED, fields[tag]))
            elif tag in header or tag in body:
                self.places[tag] = at - 1
                if in_body and tag in HEADER.required:
                    problems.append(Problem(Flaw.OUT_OF_ORDER, fields[tag], "is a header field"))
                in_body = in_body or tag in body
                if tag in self.groups:
                    at = self.groups[tag].take(numbers, at, known)
            elif tag in owners:
                owners[tag].note_stray(tag)
            elif is_closed and tag in fields:
                problems.append(Problem(Flaw.MISPLACED, fields[tag]))
        required = map(tag_of, HEADER.required + layout.required)
        return problems + [
            Problem(Flaw.MISSING, fields[tag]) for tag in required if tag not in self.places
        ]


class Message(Struct, gc=False):
    raw: bytes
    shape: Shape
    values: Sequence[str]  # of every field before the checksum, and then ""
    problem: Problem | None

    def get(self, tag: int) -> str:
        """Empty if the field is absent."""
        return self.values[self.shape.places.get(tag, -1)]

    def entries(self, count_tag: int) -> list[Entry]:
        """Those of a repeating group, if it is there. Raises MalformedError."""
        return self.shape.groups[count_tag].read(self.get(count_tag), self.values)

    def given(self) -> dict[int, str]:
        """The fields outside groups, once checked. Raises MalformedError."""
        self.check()
        return {tag: self.values[place] for tag, place in self.shape.places.items()}

    def check(self) -> None:
        """Raises MalformedError for the first thing wrong with its tags or its values."""
        if self.problem is not None:
            raise MalformedError(*self.problem)
        for tag, place in self.shape.places.items():
            check_value(self.shape.dialect.fields[tag], self.values[place])


class Garbled(Struct, gc=False):
    """Bytes that are not a message."""

    raw: bytes
    why: str
    is_fatal: bool = False  # sending it again could not help


_cached_shape = lru_cache(maxsize=1_024)(Shape)


def parse(dialect: Dialect, raw: bytes) -> Message:
    """Reads any frame whose length and checksum are right. ValueError if it is garbled."""
    tags, values, problem = _split(raw[:-TRAILER_BYTES].decode("latin-1"))
    if tags[2:3] != ["35"]:
        raise ValueError("MsgType (35) is not the third field")
    find_shape = _cached_shape if len(raw) <= MAX_CACHED_BYTES else Shape
    shape = find_shape(dialect, values[2], tuple(tags))
    for tag, place in shape.known:
        if not values[place]:
            problem = problem or Problem(Flaw.EMPTY, dialect.fields[tag])
        elif len(values[place]) > MAX_CACHED_BYTES and tag != _TEXT:
            advice = f"is longer than {MAX_CACHED_BYTES} characters"
            problem = problem or Problem(Flaw.OUT_OF_RANGE, dialect.fields[tag], advice)
            values[place] = ""
    return Message(raw, shape, (*values, ""), problem or shape.problem)


def _split(text: str) -> tuple[list[str], list[str], Problem | None]:
    tags: list[str] = []
    values: list[str] = []
    problem = None
    at = 0
    while at < len(text):
        end = text.index("\x01", at)
        tag, equals, value = text[at:end].partition("=")
        if not equals:
            if problem is None:
                raise ValueError("a field has no '='")
            at = end + 1  # the rest of a data field whose length was wrong
            continue
        if tags and DATA_AFTER.get(tags[-1]) == tag:
            start = at + len(tag) + 1
            length = int(values[-1]) if _NUMBER.fullmatch(values[-1]) else -1
            if length >= 0 and text.startswith("\x01", start + length):
                end = start + length
                value = text[start:end]
            else:
                problem = Problem(Flaw.OUT_OF_RANGE, int(tags[-1]), f"is not the length of {tag}")
        tags.append(tag)
        values.append(value)
        at = end + 1
    return tags, values, problem
