"""What was skipped or mended while reading, counted, with the first places where it happened."""

from msgspec import Struct, field

MAX_PLACES = 5

STRAY = "lines with no FIX message, skipped"
CUT_SHORT = "messages that end before their CheckSum (10), skipped"
UNREADABLE = "messages whose fields cannot be read, skipped"
MENDED = "messages with a wrong BodyLength (9) or CheckSum (10), used all the same"
REPEATED = "resent or repeated messages, skipped"
NO_SESSION = "reports to a session that sends no order in the log, skipped"
NO_TIME = "messages with no readable SendingTime (52), given the time of the one before"
OTHER_TYPE = "messages of a type that is not order entry, skipped"


class Remark(Struct):
    what: str
    count: int = 0
    first: list[str] = field(default_factory=list)  # FILE:LINE


class Remarks(dict[str, Remark]):
    def add(self, what: str, place: str) -> None:
        remark = self.setdefault(what, Remark(what))
        remark.count += 1
        if len(remark.first) < MAX_PLACES:
            remark.first.append(place)
