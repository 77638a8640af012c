"""Quote Updates in, and their answers out. This is the busiest path, so quotes are never decoded
into named fields, and what the messages of a session share is read once."""

from functools import lru_cache

from exchange.model import reasons, rules
from exchange.model.commands import MAX_QUOTES, Quote, UpdateQuotes
from exchange.model.events import QuoteResult, QuotesUpdated
from exchange.model.orders import Instructions, Routing, Side, Slide
from exchange.model.reasons import Reason
from gateways.boe.codec import options
from gateways.boe.codec.layout import HEADER, Layout, read_text
from gateways.boe.codec.wire import read_body
from gateways.boe.options_terms import CAPACITIES, CHOICES
from gateways.boe.outbox import Outbox
from gateways.boe.terms import echo_of, faults, printable
from gateways.sessions.order_entry import CL_ORD_ID, OPEN_CLOSE, SIDES

_POSTING: dict[str, tuple[Routing, Slide | None]] = {
    "P": ("post_only", None),
    "B": ("book_only", None),
    "R": ("post_only", "cancel_back"),
    "N": ("book_only", "cancel_back"),
}
_SIDES: dict[bytes, Side] = {code.encode(): side for code, side in SIDES.items()}
_POSITION_EFFECTS = frozenset((b"O", b"C"))
_MAKER_EFFECTS = frozenset((b"\0", *(code.encode() for code in OPEN_CLOSE)))


def _refusal(quote_code: str, text: str) -> Reason:
    """Quotes have reason letters of their own. Only the journal has room for the text."""
    return Reason(quote_code, text, rules.BULK_QUOTES)


DURING_REPLAY = _refusal("y", "received during replay")
NOT_ENABLED = _refusal("F", "a purge session takes no quotes")
_BAD_ID = _refusal("Q", "QuoteUpdateID is empty, or has a character that is not allowed")
_BAD_COUNT = _refusal("L", f"QuoteCnt must be from 1 to {MAX_QUOTES}")
_BAD_SIDE = _refusal("s", "Side must be 1 or 2")
_BAD_EFFECT = _refusal("o", "OpenClose must be O or C, or for a Market Maker N or blank")
_FIELD_CODES = {"ClearingFirm": "C", "Capacity": "c", "SessionEligibility": "E"}

# The exchange's reasons for refusing a whole update.
_UPDATE_CODES = {reasons.UNKNOWN_SYMBOL: "S", reasons.ADMIN: "R"}
_LOCKOUT_CODES = {reasons.FIRM_RISK: "f", reasons.ROOT_RISK: "p"}
# And for refusing one quote.
_PRICE_RULES = (rules.INCREMENTS, rules.BUY_PUT)
_REJECTION_CODES = {
    reasons.UNKNOWN_SYMBOL: b"S",
    reasons.WOULD_LOCK: b"P",
    reasons.WOULD_REMOVE: b"P",
    reasons.ADMIN: b"a",
    reasons.SESSION_END: b"a",
}
_RESTING_CODES = {"new": b"A", "moved": b"L", "reduced": b"R", "unchanged": b"N"}
_TAKING_CODES = {"new": b"D", "moved": b"d"}


def read_update(
    layout: Layout, raw: bytes, session: str, default_firm: str, refused: Reason | None
) -> UpdateQuotes:
    assert layout.group is not None
    entry = layout.group.entry
    start = HEADER.size + layout.fixed.size + 1
    if len(raw) < start or len(raw) != start + raw[start - 1] * entry.size:
        read_body(layout, raw)  # names the offset
    raw_id, *shared, _send_time, posting, eligibility = layout.fixed.struct.unpack_from(
        raw, HEADER.size
    )
    how, bad_terms = _read_terms(layout, default_firm, (b"", *shared, 0, posting, eligibility))
    update_id = read_text(raw_id)
    if not CL_ORD_ID.fullmatch(update_id):
        update_id, refused = printable(update_id), refused or _BAD_ID
    if not 0 < raw[start - 1] <= MAX_QUOTES:
        refused = refused or _BAD_COUNT
    if refused := refused or bad_terms:
        return UpdateQuotes(session, update_id, how, [], refused)
    effects = _MAKER_EFFECTS if how.capacity in ("M", "N") else _POSITION_EFFECTS
    quotes = []
    for symbol, side, effect, price, qty in entry.struct.iter_unpack(raw[start:]):
        if side not in _SIDES:
            return UpdateQuotes(session, update_id, how, [], _BAD_SIDE)
        if effect not in effects and qty:
            return UpdateQuotes(session, update_id, how, [], _BAD_EFFECT)
        quotes.append(Quote(_read_symbol(symbol), _SIDES[side], price, qty))
    return UpdateQuotes(session, update_id, how, quotes)


@lru_cache(maxsize=65_536)
def _read_symbol(raw: bytes) -> str:
    return printable(read_text(raw))


@lru_cache(maxsize=1_024)
def _read_terms(
    layout: Layout, default_firm: str, values: tuple[bytes | int, ...]
) -> tuple[Instructions, Reason | None]:
    given = layout.fixed.read(layout.fixed.struct.pack(*values), 0)
    if given["PostingInstruction"] not in _POSTING:
        refused = _refusal("P", "PostingInstruction must be P, B, N or R")
    elif given["Capacity"] not in CAPACITIES:
        refused = _refusal("c", f"Capacity must be one of {' '.join(CAPACITIES)}")
    elif fault := next(faults(given, CHOICES), None):
        refused = _refusal(_FIELD_CODES.get(fault[0], "a"), fault[1].text)
    else:
        routing, slide = _POSTING[given["PostingInstruction"]]
        how = Instructions(
            given["ClearingFirm"] or default_firm,
            given["Capacity"],
            routing=routing,
            slide=slide,
            group_id=given["CustomGroupID"],
            is_quote=True,
            echo=echo_of(given),
        )
        return how, None
    return Instructions(default_firm, "M", is_quote=True), refused


def answer_update(outbox: Outbox, event: QuotesUpdated, update: UpdateQuotes, time_ns: int) -> None:
    """A lockout is the matching engine's refusal; any other is the order handler's."""
    layout, code = options.QUOTE_UPDATE_ACKNOWLEDGMENT, " "
    if update.refusal is not None:
        layout, code = options.QUOTE_UPDATE_REJECTED, update.refusal.letter
    elif event.reason is not None and event.reason.letter in _LOCKOUT_CODES:
        code = _LOCKOUT_CODES[event.reason.letter]
    elif event.reason is not None:
        layout, code = options.QUOTE_UPDATE_REJECTED, _UPDATE_CODES.get(event.reason.letter, "a")
    body = layout.fixed.struct.pack(time_ns, event.update_id.encode(), code.encode())
    if layout.group:
        entries = [
            _pack_entry(result.order_id, *_result_codes(result))
            if result.takes or result.outcome not in _RESTING_CODES
            else _pack_entry(result.order_id, _RESTING_CODES[result.outcome], b"N")
            for result in event.results
        ]
        body += bytes((len(entries),)) + b"".join(entries)
    outbox.send_body(layout, body)


_pack_entry = options.QUOTE_RESULTS.entry.struct.pack


def _result_codes(result: QuoteResult) -> tuple[bytes, bytes]:
    """QuoteResult and SubLiquidityIndicator, for a quote that did other than rest."""
    if result.reason is not None:
        return _rejection_code(result.reason), b" "
    return (_TAKING_CODES[result.outcome], b"N") if result.takes else (b"U", b" ")


def _rejection_code(reason: Reason) -> bytes:
    if reason.rule in _PRICE_RULES:
        return b"p"
    if (reason.letter, reason.rule) == (reasons.WOULD_REMOVE, rules.BULK_QUOTES):
        return b"r"
    return _REJECTION_CODES.get(reason.letter, b"u")
