"""Which orders an ID may mean."""

from collections.abc import Container, Iterator

from exchange.journal.explain.story import Candidate
from exchange.journal.explain.words import moment, terms_of
from exchange.journal.file import JournalReader
from exchange.journal.records import BatchSteps
from exchange.model.commands import UpdateQuotes
from exchange.model.events import Cancelled, CancelRejected, OrderEvent, QuotesUpdated, Step
from exchange.model.ids import FIRST_ORDER_ID, format_order_id, parse_id
from exchange.model.orders import Order

MAX_CANDIDATES = 1_000

# The order's ID or 0, its session, a description, and its place in a bulk message.
_Mention = tuple[int, str, str, int | None]


def find_orders(
    journal: JournalReader, name: str, sessions: Container[str] | None = None
) -> list[Candidate]:
    """By a ClOrdID of the order or of a request about it, a quote's update ID or an order ID.
    Oldest first, so a candidate keeps its place as a run goes on. Stops at MAX_CANDIDATES."""
    number = parse_id(name) or 0
    order_id = number if number >= FIRST_ORDER_ID else None
    found: dict[object, Candidate] = {}
    for _, batch in journal.read(BatchSteps) if name else ():
        for step in batch.steps:
            for own_id, session, text, index in _mentions(step, name, order_id):
                key = own_id if own_id and index is None else (step.seq, index)
                if key in found or (sessions is not None and session not in sessions):
                    continue
                spelled = format_order_id(own_id) if own_id else None
                time = moment(step.time_ns)
                found[key] = Candidate(spelled, session, step.seq, time, name, text, index)
                if len(found) == MAX_CANDIDATES:
                    return list(found.values())
    return list(found.values())


def quote_terms(update: UpdateQuotes, index: int) -> Order:
    quote = update.quotes[index]
    return Order(
        update.session, update.update_id, quote.symbol, quote.side, quote.qty, quote.price,
        update.how,
    )  # fmt: skip


def _mentions(step: Step, name: str, order_id: int | None) -> Iterator[_Mention]:
    for event in step.events:
        if isinstance(event, OrderEvent):
            order = event.order
            if (
                event.order_id == order_id
                or (order.cl_ord_id == name and not order.how.is_quote)
                or (isinstance(event, Cancelled) and event.request_id == name)
            ):
                yield event.order_id, order.session, terms_of(order), None
        elif isinstance(event, CancelRejected) and event.cl_ord_id == name:
            text = terms_of(event.order) if event.order else "a request about an unknown order"
            yield event.order_id or 0, event.session, text, None
        elif isinstance(event, QuotesUpdated) and isinstance(step.command, UpdateQuotes):
            is_named = event.update_id == name
            if is_named and event.reason is not None:
                yield 0, event.session, "a refused quote update", None
            for index, result in enumerate(event.results if event.reason is None else ()):
                if is_named or result.order_id == order_id:
                    text = f"a quote to {terms_of(quote_terms(step.command, index))}"
                    yield result.order_id, event.session, text, index if is_named else None
