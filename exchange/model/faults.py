"""A fault on demand. The control API, the settings and the journal all give it this shape."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta

from exchange.model.orders import MAX_QTY, FrozenRecord
from exchange.model.prices import MAX_PRICE

MAX_FAULTS = 1_000  # standing at once
MAX_SKIPPED = 10_000
MAX_DELAY_MS = 60_000
MAX_SILENCE_MS = 86_400_000

FaultKind = Literal[
    "latency", "drop", "silence", "skip_sequence", "duplicate", "garble", "refuse_logon",
    "reject", "fill", "cancel", "ignore_inbound", "test_request", "logout", "lose", "reorder",
]  # fmt: skip
FeedName = Literal["options", "complex", "equities"]

_Letter = Annotated[str, Meta(pattern=r"^[A-Za-z]\Z", description="one of Cboe's reason letters")]
_Name = Annotated[str, Meta(pattern=r"^[!-~]{1,80}\Z", description="an ID without spaces")]
_OrderId = Annotated[
    str, Meta(pattern=r"^[A-Za-z0-9]{1,12}\Z", description="an ID of up to 12 letters and digits")
]
_Price = Annotated[int, Meta(ge=-MAX_PRICE, le=MAX_PRICE, extra={"spelling": "price"})]
_Text = Annotated[
    str, Meta(pattern=r"^[ -~]{1,60}\Z", description="1 to 60 printable ASCII characters")
]


class Fault(FrozenRecord, frozen=True):
    """exchange.settings.faults says which kinds take which of these."""

    kind: FaultKind
    session: _Name | None = None  # its key, by the time that it is journaled
    feed: FeedName | None = None

    at: datetime | None = None  # Eastern, on the simulated clock
    after: Annotated[int, Meta(ge=0, le=10**12)] | None = None  # messages to let by first
    percent: Annotated[float, Meta(gt=0, le=100)] | None = None  # the chance at each message
    count: Annotated[int, Meta(ge=1, le=10**12)] | None = None
    reports_only: bool | None = None  # session messages, such as heartbeats, do not count

    ms: Annotated[int, Meta(ge=0, le=MAX_SILENCE_MS)] | None = None  # of the wall clock
    jitter_ms: Annotated[int, Meta(ge=0, le=MAX_DELAY_MS)] | None = None
    poss_resend: bool | None = None
    request: Literal["order", "cancel", "replace", "quote"] | None = None  # what to reject
    letter: _Letter | None = None
    text: _Text | None = None
    order_id: _OrderId | None = None
    cl_ord_id: _Name | None = None
    qty: Annotated[int, Meta(ge=1, le=MAX_QTY)] | None = None
    price: _Price | None = None
    when: Literal["now", "on_change"] | None = None

    @property
    def lasts(self) -> bool:
        """It fires once, and is then in force until it is cleared."""
        return self.kind in ("latency", "silence")

    @property
    def limit(self) -> int | None:
        """How many times it fires. None: until it is cleared."""
        return self.count or (None if self.percent else 1)

    @property
    def is_conditional(self) -> bool:
        return bool(self.at or self.after or self.percent)
