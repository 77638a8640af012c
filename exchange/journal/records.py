"""What the journal's frames hold: one Header, then Batches. docs/journal.md has the format."""

from msgspec import field

from exchange.model.events import Step
from exchange.model.orders import Record
from exchange.settings.schema import Settings


class Header(Record):
    release: str
    settings: Settings  # with its start filled in and its passwords removed


class Traffic(Record):
    """One session's share of a batch, and its sequence numbers afterwards."""

    session: str
    next_in: int
    next_out: int
    first_out: int  # the sequence number of the first message in `sent`
    sent: bytes = b""  # newly sequenced messages, delivered or not
    received: bytes = b""
    restarted: bool = False  # its sequences began again at 1 just before `sent`
    # BOE numbers its messages by unit, so there `first_out` and `next_out` only count them.
    unit_sequences: dict[int, int] = field(default_factory=dict)  # each unit's last, with `sent`
    return_bitfields: dict[int, bytes] | None = None  # by message type; set at a BOE login


class Batch(Record):
    """Everything that some messages, read together, caused. It is stored whole or not at all."""

    wall_ns: int
    steps: list[Step]
    traffic: list[Traffic]


class BatchTraffic(Record):
    """A Batch for a reader that has no use for the steps, which is much quicker to decode."""

    wall_ns: int
    traffic: list[Traffic]


class BatchSteps(Record):
    """A Batch for a reader that has no use for the traffic."""

    steps: list[Step]
