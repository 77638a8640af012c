"""`[[sessions]]`: what Cboe calls port attributes."""

from typing import Annotated, Literal

from msgspec import Meta

from exchange.model.instruments import Market
from exchange.model.orders import MAX_QTY
from exchange.settings.fields import Firm, Identifier, Section

CancelScope = Literal["all", "day", "none"]
PreventMatch = Annotated[
    str,
    Meta(
        pattern=r"^([NOBSDd][FM][0-9A-Za-z]?)?\Z",
        description="an action (N, O, B, S, D or d), a scope (F or M) and optionally a group",
    ),
]


class SessionSettings(Section, frozen=True, kw_only=True):
    market: Market = "options"
    protocol: Literal["fix", "boe"] = "fix"
    comp_id: Identifier | None = None
    username: Identifier | None = None
    sub_id: Identifier = "0001"
    password: str = ""  # never journaled
    firm: Firm | None = None  # None: the first four characters of its name
    # Sessions of one member share purges, drop copies and firm-level match trade prevention.
    member: Firm | None = None  # None: its firm
    role: Literal["orders", "purge", "drop", "order_drop"] = "orders"
    cancel_on_disconnect: CancelScope = "all"
    cancel_on_halt: CancelScope | None = None  # None: all for options, none for equities
    early_session_opt_out: bool = False  # Day becomes PRE, GTX PTX and GTD PTD
    fat_finger_check: bool = True
    prevent_match: PreventMatch = ""  # for orders and quotes that bring none
    decrement_override: bool = False  # an incoming D or d shrinks any larger resting order
    rate_limit: Annotated[int, Meta(ge=0)] = 5_000
    max_clock_skew_s: Annotated[int, Meta(ge=0)] | None = None  # None: 1 for options, else 0
    strict_session: bool = False  # the heartbeat clamp and the one-second hold after Logon
    max_order_size: Annotated[int, Meta(ge=1, le=MAX_QTY)] = 25_000
    max_open_orders: Annotated[int, Meta(ge=1, le=10_000_000)] | None = None  # by market
    report_working_price: bool = False  # tags 9690 and 9691
    report_capacities: bool = False  # tags 47 and 7694
    report_refills: bool = False  # a restatement with the new feed ID at each reserve refill
    report_peg_moves: bool = False
    report_carried_orders: bool = True
    report_done_for_day: bool = False
    report_trade_breaks: bool = True
    report_avoided_trades: bool = False  # tags 198, 31 and 32 on a prevented match

    @property
    def name(self) -> str:
        return self.comp_id or self.username or ""

    @property
    def key(self) -> str:
        """Names the session in commands, events and logs."""
        return f"{self.market}-{self.protocol}:{self.name}:{self.sub_id}"

    @property
    def default_firm(self) -> str:
        return self.firm or "".join(filter(str.isalnum, self.name))[:4].upper()

    @property
    def member_firm(self) -> str:
        return self.member or self.default_firm

    @property
    def halt_scope(self) -> CancelScope:
        return self.cancel_on_halt or ("all" if self.market == "options" else "none")

    @property
    def open_order_limit(self) -> int:
        return self.max_open_orders or (200_000 if self.market == "options" else 300_000)
