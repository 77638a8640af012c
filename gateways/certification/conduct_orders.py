"""What a client has been told of its orders, and when: the book that a careful client keeps."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from gateways.certification.wire import WireMessage

REMEMBERED = 50_000  # names, requests and reports; the oldest are forgotten
MAX_STORY = 8

Key = TypeVar("Key")
Value = TypeVar("Value")


class News(NamedTuple):
    message: WireMessage
    told_ns: int  # later than the message if that waited behind a gap


@dataclass
class KnownOrder:
    name: str  # its present ClOrdID
    entered: WireMessage | None
    story: list[WireMessage]  # how it began, and the latest of what followed
    ended: News | None = None
    # ClOrdIDs that it had before a replace, or that a refused replace would have given it.
    former_names: dict[str, News] = field(default_factory=dict)
    is_known_by_name: bool = False  # the client has named it by its present ClOrdID

    @property
    def was_rejected(self) -> bool:
        return self.ended is not None and self.ended.message.kind == "rejected"

    def add(self, message: WireMessage) -> None:
        self.story.append(message)
        if len(self.story) > MAX_STORY:
            del self.story[2]


class KnownOrders:
    def __init__(self, is_fix: bool) -> None:
        self._inbox = _FixInbox() if is_fix else _BoeInbox()
        self._by_name: dict[str, KnownOrder] = {}
        self._by_order_id: dict[str, KnownOrder] = {}
        self._requests: dict[str, WireMessage] = {}  # the latest with each ClOrdID or CrossID
        self._unanswered: dict[str, WireMessage] = {}  # the first

    def named(self, name: str) -> KnownOrder | None:
        return self._by_name.get(name)

    def target_of(self, request: WireMessage) -> KnownOrder | None:
        if name := request.fields.get("orig_cl_ord_id"):
            return self.named(name)
        return self._by_order_id.get(request.fields.get("order_id", ""))

    def request_of(self, report: WireMessage) -> WireMessage | None:
        return self._requests.get(report.fields.get("cl_ord_id") or _cross_key(report))

    def ask(self, request: WireMessage) -> None:
        target = self.target_of(request)
        if target and request.fields.get("orig_cl_ord_id") == target.name:
            target.is_known_by_name = True
        if request.kind in ("cancel", "mass_cancel", "define_strategy"):
            return
        if request.kind == "cross":
            _remember(self._requests, _cross_key(request), request)
        for name in request.cl_ord_ids:
            _remember(self._requests, name, request)
            _remember(self._unanswered, name, self._unanswered.get(name, request))
            order = self.named(name)
            if order and (order.ended or order.name != name):  # the name is free to use again
                del self._by_name[name]
                order.former_names.pop(name, None)

    def tell(self, message: WireMessage) -> Iterator[WireMessage]:
        """Takes a message to the client. Gives those that it can now act on, each only once."""
        for report in self._inbox.take(message):
            yield report
            if report.fields.get("part") != "leg":
                self._apply(News(report, message.wall_ns))

    def _apply(self, news: News) -> None:
        report, fields = news.message, news.message.fields
        if report.kind == "cancelled" and "orig_cl_ord_id" in fields:
            names = [fields["orig_cl_ord_id"]]
        else:
            names = report.cl_ord_ids
        for name in names:
            if report.kind in ("accepted", "rejected"):
                self._begin(name, news)
            elif report.kind == "cancel_rejected":
                self._refuse(name, news)
            elif report.kind in ("fill", "cancelled", "replaced", "restated"):
                self._change(name, news)

    def _begin(self, name: str, news: News) -> None:
        report, request = news.message, self._unanswered.pop(name, None)
        if report.kind == "rejected" and name in self._by_name:
            return  # it refuses a second order of that name, and the first lives on
        order = KnownOrder(name, request, [request, report] if request else [report])
        _remember(self._by_name, name, order)
        if report.kind == "rejected":
            order.ended = news
        elif order_id := report.fields.get("order_id"):
            _remember(self._by_order_id, order_id, order)

    def _refuse(self, name: str, news: News) -> None:
        if news.message.fields.get("request") != "replace":
            return
        request = self._unanswered.pop(name, None)
        if request and (order := self.target_of(request)) and name not in self._by_name:
            order.add(request)
            order.add(news.message)
            self._retire(order, name, news)

    def _change(self, name: str, news: News) -> None:
        report = news.message
        order = self._by_order_id.get(report.fields.get("order_id", "")) or self.named(name)
        if order is None:
            return
        if report.kind == "replaced":
            if request := self._unanswered.pop(name, None):
                order.add(request)
            if name != order.name:
                self._retire(order, order.name, news)
                order.name = name
                _remember(self._by_name, name, order)
        order.add(report)
        if report.kind == "cancelled" or report.fields.get("leaves") == "0":
            order.ended = order.ended or news

    def _retire(self, order: KnownOrder, name: str, news: News) -> None:
        _remember(order.former_names, name, news)
        _remember(self._by_name, name, order)
        order.is_known_by_name = False


class _FixInbox:
    """Holds back what follows a gap, as the client's engine does."""

    def __init__(self) -> None:
        self._next = 0
        self._held: dict[int, WireMessage] = {}

    def take(self, message: WireMessage) -> Iterator[WireMessage]:
        if not (number := message.fields.get("seq", "")).isdecimal():
            return
        seq = int(number)
        starts_again = message.kind == "logon" and (seq < self._next or "reset" in message.fields)
        if not self._next or starts_again or message.kind == "sequence_reset":
            self._next = seq
            self._held.clear()
        if seq >= self._next:
            _remember(self._held, seq, message)
        elif message.kind == "gap_fill":
            self._next = max(self._next, int(message.fields["new_seq"]))
        while (ready := self._held.pop(self._next, None)) is not None:
            self._next = max(self._next + 1, int(ready.fields.get("new_seq", 0)))
            yield ready


class _BoeInbox:
    """Passes over what is replayed."""

    def __init__(self) -> None:
        self._seen: dict[object, None] = {}

    def take(self, message: WireMessage) -> Iterator[WireMessage]:
        if unit := message.fields.get("unit"):
            key = unit, message.fields["seq"], message.native.get("TransactionTime")
            if key in self._seen:
                return
            _remember(self._seen, key, None)
        yield message


def _cross_key(message: WireMessage) -> str:
    return f"cross {message.fields.get('cross_id')}"  # no ClOrdID has a space


def _remember(table: dict[Key, Value], key: Key, value: Value) -> None:
    table[key] = value
    if len(table) > REMEMBERED:
        del table[next(iter(table))]
