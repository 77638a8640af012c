"""The entries of a session's wire tap as messages that read the same in FIX and BOE."""

from base64 import b64decode
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from exchange.model.instruments import Market
from gateways.certification.wire_boe import read_boe
from gateways.certification.wire_fix import read_fix

Direction = Literal["in", "out", "link"]  # "in" is from the client; "link" is the connection itself

# What the client sends to trade, as against what keeps the session going.
REQUEST_KINDS = frozenset(
    ("new_order", "complex_order", "cross", "define_strategy", "cancel", "replace", "mass_cancel")
)
KINDS = REQUEST_KINDS | {
    "connected", "disconnected", "logon", "logout", "heartbeat", "test_request", "resend_request",
    "gap_fill", "sequence_reset", "session_reject", "business_reject", "replay_complete",
    "accepted", "rejected", "fill", "cancelled", "replaced", "restated", "cancel_rejected",
    "trade_adjusted", "mass_cancelled", "strategy_defined", "quote", "quote_accepted",
    "quote_rejected", "quote_fill", "quote_restated", "quote_cancelled", "reset_risk", "garbled",
    "other",
}  # fmt: skip
# All are text, and absent if the message does not have them. Prices have at least two decimals,
# and a flag is "true". `reason` is Cboe's letter, and `cl_ord_ids` a cross's, with commas between.
FIELDS = frozenset((
    "seq", "unit", "poss_dup", "poss_resend", "reset", "heartbeat_s", "test_req_id", "begin_seq",
    "end_seq", "new_seq", "ref_seq", "cl_ord_id", "orig_cl_ord_id", "order_id", "symbol", "side",
    "short", "qty", "price", "type", "tif", "capacity", "open_close", "max_floor", "min_qty",
    "stop_price", "preferred", "routing", "slide", "peg", "peg_offset", "legs", "stock_leg",
    "cross_id", "cross_type", "cl_ord_ids", "auction_id", "exec_id", "exec_ref_id", "last_qty",
    "last_price", "leaves", "filled", "part", "working_price", "display_price", "request",
    "mass_cancel_id", "mass_cancel_inst", "count", "update_id", "reason", "text",
))  # fmt: skip

# The fields worth a glance, as the phrases of a summary.
_PHRASES = (
    {"cl_ord_id": "{}", "orig_cl_ord_id": "of {}", "part": "({})"},
    {
        "side": "{}", "short": "({})", "qty": "{}", "symbol": "{}", "legs": "of {} legs",
        "price": "at {}", "peg": "{} peg", "tif": "{}", "max_floor": "showing {}",
        "preferred": "preferring {}",
    },
    {"last_qty": "{}", "last_price": "at {}"},
    {"working_price": "working {}"},
    {"leaves": "leaves {}", "count": "{} orders"},
    {"auction_id": "auction {}"},
    {
        "heartbeat_s": "every {} s", "reset": "(reset)", "test_req_id": "{}", "ref_seq": "of #{}",
        "begin_seq": "from {}", "end_seq": "to {}", "new_seq": "next {}",
    },
    {"poss_dup": "PossDup", "poss_resend": "PossResend"},
)  # fmt: skip
_UNREMARKABLE = {"tif": "day", "part": "single", "orig_cl_ord_id": "NONE", "end_seq": "0"}
# A report repeats its order's terms, which the ladder has just shown.
_ECHOED = (
    "side",
    "short",
    "qty",
    "symbol",
    "legs",
    "price",
    "peg",
    "tif",
    "max_floor",
    "preferred",
)


@dataclass(frozen=True, slots=True)
class WireMessage:
    number: int  # of its entry in the tap
    wall_ns: int
    direction: Direction
    kind: str  # one of KINDS
    fields: dict[str, str] = field(default_factory=dict)  # of FIELDS
    native: dict[str, str] = field(default_factory=dict)  # by tag number or BOE field name
    text: str = ""  # the bytes: FIX with bars, BOE in hex
    name: str = ""  # the protocol's own
    detail: list[tuple[str, str]] = field(default_factory=list)  # every field, labelled, in order
    note: str = ""  # the tap's, such as the fault that touched it

    @property
    def cl_ord_ids(self) -> list[str]:
        """One, or several for a cross."""
        if names := self.fields.get("cl_ord_ids"):
            return names.split(",")
        return [self.fields["cl_ord_id"]] if "cl_ord_id" in self.fields else []

    @property
    def summary(self) -> str:
        """Its key fields in a few words."""
        fields = dict(self.fields)
        if self.direction == "out" and self.kind != "replaced":
            fields = {word: value for word, value in fields.items() if word not in _ECHOED}
        for word, unremarkable in _UNREMARKABLE.items():
            if fields.get(word) == unremarkable:
                del fields[word]
        phrases = [
            " ".join(form.format(fields[word]) for word, form in forms.items() if word in fields)
            for forms in _PHRASES
        ]
        reason, text = fields.get("reason", ""), fields.get("text", "")
        if reason and not text.startswith(f"{reason}: "):
            text = f"{reason}: {text}" if text else f"reason {reason}"
        return ", ".join(filter(None, [*phrases, text and f"\u201c{text}\u201d"]))

    def __str__(self) -> str:
        return f"{self.kind.replace('_', ' ')} {self.summary}".rstrip()


class WireReader:
    def __init__(self, protocol: str, market: Market) -> None:
        self._is_fix = protocol == "fix"
        self._market = market

    def read(self, entry: Mapping[str, Any]) -> list[WireMessage]:
        """An entry of `GET /api/sessions/{id}/wire`. Bytes that make no message are `garbled`."""
        number, wall_ns, kind = entry["number"], entry["wall_ns"], entry["kind"]
        note = entry.get("note") or ""
        if kind not in ("in", "out"):
            return [WireMessage(number, wall_ns, "link", kind, note=note)]
        if not (raw := b64decode(entry.get("data") or "")):
            return []
        if self._is_fix:
            read, text = read_fix(raw, self._market), raw.decode("latin-1").replace("\x01", "|")
        else:
            read, text = read_boe(raw, self._market), raw.hex(" ").upper()
        contents = read.kind, read.fields, read.native, text, read.name, read.detail
        return [WireMessage(number, wall_ns, kind, *contents, note)]
