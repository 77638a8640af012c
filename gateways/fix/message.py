"""A parsed message.

A client sends the same few sequences of tags all day. Whatever follows from the tags alone (what
is missing, repeated or misplaced, and where each value lies) is worked out once, as a Shape.
"""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from operator import itemgetter

from msgspec import Struct

from gateways.fix.dialect import HEADER, LOGON, Dialect, Layout
from gateways.fix.faults import Fault, MalformedError, Problem
from gateways.fix.fields import DATA_AFTER
from gateways.fix.values import check_value

MAX_VALUE_LENGTH = 256  # of a field in the dialect, other than Text
MAX_CACHED_BYTES = 1_024  # a longer message is parsed the slow way, and its shape is not kept

# Fields that must be the same on every message of a session, then PossDupFlag and PossResend.
ENVELOPE_TAGS = (8, 49, 50, 56, 57, 43, 97)

Picker = Callable[[list[str]], tuple[str, ...]]

_NUMBER = re.compile(r"-?[0-9]{1,9}")
_TEXT = 58


class Shape:
    """Raises ValueError if the tags are garbled."""

    def __init__(self, dialect: Dialect, msg_type: str, tags: tuple[str, ...]) -> None:
        if not msg_type or not all(map(_NUMBER.fullmatch, tags)):
            raise ValueError("a field does not begin with a tag number")
        layout = dialect.messages.get(msg_type)
        self.dialect = dialect
        self.msg_type = msg_type
        self.layout = layout if layout is not None and layout.role != "report" else None
        self.has_data = not DATA_AFTER.keys().isdisjoint(tags)
        # Where each value is in `Message.parts`. Tags that we ignore are left out.
        self.places: dict[int, int] = {}
        self.problem = next(iter(self._place(tags)), None)
        self.is_request = self.layout is not None and self.layout.role == "request"
        self.envelope = self.picker(ENVELOPE_TAGS)
        self.seq_place = self.places.get(34, -1)

    def picker(self, tags: Iterable[int]) -> Picker:
        """Takes two or more values from a message's parts at once, with "" for an absent one."""
        return itemgetter(*(self.places.get(tag, -1) for tag in tags))

    def _place(self, tags: tuple[str, ...]) -> list[Problem]:
        fields = self.dialect.fields
        layout = self.layout or Layout("", "request", ())
        header = {*HEADER.required, *HEADER.optional}
        body = {*layout.required, *layout.optional}
        # Engines put all sorts of things in a Logon or an order, but not in a Heartbeat.
        is_closed = layout.role == "admin" and self.msg_type != LOGON
        problems = []
        in_body = False
        for position, text in enumerate(tags):
            tag = int(text)
            if text[0] in "-0":
                problems.append(Problem(Fault.INVALID_TAG, tag))
            elif tag in self.places:
                problems.append(Problem(Fault.REPEATED, fields[tag]))
            elif tag in header or tag in body:
                self.places[tag] = 2 * position + 1
                if in_body and tag in HEADER.required:
                    problems.append(Problem(Fault.OUT_OF_ORDER, fields[tag], "is a header field"))
                in_body = in_body or tag in body
            elif is_closed and tag in fields:
                problems.append(Problem(Fault.MISPLACED, fields[tag]))
        missing = [tag for tag in HEADER.required + layout.required if tag not in self.places]
        return problems + [Problem(Fault.MISSING, fields[tag]) for tag in missing]


class Message(Struct, gc=False):
    raw: bytes
    shape: Shape
    parts: list[str]  # tag, value, tag, value, ... up to the checksum, and then ""
    problem: Problem | None

    def get(self, tag: int) -> str:
        """Empty if the field is absent."""
        return self.parts[self.shape.places.get(tag, -1)]

    def check(self) -> None:
        """Raises MalformedError for the first thing wrong with its tags or its values."""
        if self.problem is not None:
            raise MalformedError(*self.problem)
        for tag, place in self.shape.places.items():
            check_value(self.shape.dialect.fields[tag], self.parts[place])


@lru_cache(maxsize=1_024)
def cached_shape(dialect: Dialect, msg_type: str, tags: tuple[str, ...]) -> Shape:
    return Shape(dialect, msg_type, tags)


def parse_carefully(dialect: Dialect, raw: bytes) -> Message:
    """For a frame that cannot simply be split at each separator. ValueError if it is garbled."""
    parts, problem = _split(raw[: -len("10=000\x01")].decode("latin-1"))
    find_shape = cached_shape if len(raw) <= MAX_CACHED_BYTES else Shape
    shape = find_shape(dialect, parts[5], tuple(parts[::2]))
    for tag, place in shape.places.items():
        if not parts[place]:
            problem = problem or Problem(Fault.EMPTY, dialect.fields[tag])
        elif len(parts[place]) > MAX_VALUE_LENGTH and tag != _TEXT:
            advice = f"is longer than {MAX_VALUE_LENGTH} characters"
            problem = problem or Problem(Fault.OUT_OF_RANGE, dialect.fields[tag], advice)
            parts[place] = ""
    return Message(raw, shape, [*parts, ""], problem or shape.problem)


def _split(text: str) -> tuple[list[str], Problem | None]:
    parts: list[str] = []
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
        if parts and DATA_AFTER.get(parts[-2]) == tag:
            start = at + len(tag) + 1
            length = int(parts[-1]) if _NUMBER.fullmatch(parts[-1]) else -1
            if length >= 0 and text.startswith("\x01", start + length):
                end = start + length
                value = text[start:end]
            else:
                problem = Problem(Fault.OUT_OF_RANGE, int(parts[-2]), f"is not the length of {tag}")
        parts += tag, value
        at = end + 1
    return parts, problem
