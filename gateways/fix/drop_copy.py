"""Drop copy: a member's reports in one market, whatever session or protocol its orders came by.

A copy is made from the event, as the drop session's own `report_*` settings say, and is numbered
and kept like any other message of that session.
"""

from msgspec import structs

from exchange.journal.records import Batch
from exchange.model.events import (
    FillAdjusted,
    Filled,
    OrderEvent,
    Rejected,
    Replaced,
    Step,
    StrategyDefined,
)
from exchange.model.ids import base36
from exchange.model.instruments import Market
from exchange.model.orders import STAGED, Order
from gateways.fix.dialect import DEFINITION
from gateways.fix.markets import REPORTS
from gateways.fix.options.definitions import definition_fields
from gateways.fix.port import Port
from gateways.fix.report_fields import join_fields
from gateways.fix.values import as_text, format_timestamp
from gateways.run.hub import Hub
from gateways.sessions.order_entry import contra_broker

DROP_ROLES = ("drop", "order_drop")


class _Drop:
    def __init__(self, hub: Hub, port: Port) -> None:
        self.settings = port.session.settings
        self._port = port
        self._reports = REPORTS[self.settings.market](
            self.settings, self._send, lambda: hub.venue.trading_date
        )
        self._firm = self._origin = ""

    def copy(
        self, event: OrderEvent | FillAdjusted, number: int, time: str, firm: str, origin: str
    ) -> None:
        self._firm, self._origin = firm, origin
        self._reports.by_type[type(event)](event, number, time)

    def define(self, event: StrategyDefined) -> None:
        self._port.wake().outbox.send(DEFINITION, definition_fields(event))

    def _send(self, msg_type: str, fields: str) -> None:
        # The owner hears its EFID only if it sent one. Here several firms' reports are mixed.
        route = "" if fields.startswith("128=") else join_fields({128: self._firm})
        self._port.wake().outbox.send(msg_type, route + fields + self._origin)


class DropCopies:
    def __init__(self, hub: Hub, ports: list[Port]) -> None:
        self._stocks = hub.settings.equities
        self._by_member: dict[tuple[Market, str], list[_Drop]] = {}
        for drop in (_Drop(hub, port) for port in ports):
            member = drop.settings.market, drop.settings.member_firm
            self._by_member.setdefault(member, []).append(drop)
        # By order session: who copies it, and the fields that name it.
        self._by_session = {
            each.key: (drops, join_fields({9688: each.name, 9689: each.sub_id}))
            for each in hub.settings.sessions
            if each.role == "orders"
            and (drops := self._by_member.get((each.market, each.member_firm)))
        }
        self.replaces: dict[int, int] = {}  # by order ID, of live orders that have had any

    def report(self, step: Step) -> None:
        for number, event in enumerate(step.events, step.first_event):
            if isinstance(event, OrderEvent | FillAdjusted):
                self._copy(event, number, step.time_ns)
            elif isinstance(event, StrategyDefined) and event.strategy is not None:
                for drop in self._by_session.get(event.session, ([], ""))[0]:
                    drop.define(event)

    def restore(self, batch: Batch) -> None:
        for step in batch.steps:
            for event in step.events:
                if isinstance(event, OrderEvent) and self._audience(event.order)[0]:
                    self._count_replaces(event)

    def _copy(self, event: OrderEvent | FillAdjusted, number: int, time_ns: int) -> None:
        order = event.order if isinstance(event, OrderEvent) else event.side.order
        drops, origin = self._audience(order)
        # A staged order that is rejected may have terms for which the dialect has no codes.
        if not drops or (order.session == STAGED and isinstance(event, Rejected)):
            return
        firm = order.how.firm
        if drops[0].settings.market == "options":
            origin += join_fields({25019: contra_broker(firm, "added")})
        if isinstance(event, OrderEvent):
            origin += f"9617={base36(self._count_replaces(event), 4)}\x01"
            # Another protocol may have rejected the order for an ID that no FIX field can hold.
            if (name := as_text(order.cl_ord_id) or "NONE") != order.cl_ord_id:
                event = structs.replace(event, order=structs.replace(order, cl_ord_id=name))
        is_trade = isinstance(event, Filled | FillAdjusted)
        for drop in drops:
            if is_trade or (drop.settings.role == "order_drop" and not order.how.is_quote):
                drop.copy(event, number, format_timestamp(time_ns), firm, origin)

    def _audience(self, order: Order) -> tuple[list[_Drop], str]:
        if order.session == STAGED:  # its firm is its member
            market: Market = "equities" if order.symbol in self._stocks else "options"
            return self._by_member.get((market, order.how.firm), []), ""
        return self._by_session.get(order.session, ([], ""))

    def _count_replaces(self, event: OrderEvent) -> int:
        count = self.replaces.pop(event.order_id, 0) + isinstance(event, Replaced)
        if count and event.leaves:
            self.replaces[event.order_id] = count
        return count
