"""Injecting, listing and clearing faults."""

from typing import Literal

from msgspec import structs

from exchange.model.faults import MAX_FAULTS, Fault, FaultKind, FeedName
from exchange.model.times import to_eastern, to_ns
from exchange.settings.faults import checked_fault, session_called
from exchange.settings.walker import shown
from exchange.venue.standing_faults import StandingFault
from gateways.control.desk import ApiError, Desk, Shape, price_text
from gateways.faults.orders import obstacle, order_of


class FaultQuery(Shape, kw_only=True):
    session: str | None = None
    feed: FeedName | None = None


class FaultState(Shape, kw_only=True):
    id: int
    kind: FaultKind
    session: str | None
    feed: FeedName | None
    status: Literal["waiting", "active", "done"]  # active: it has fired, and still stands
    fired: int
    terms: dict[str, object]  # the other keys that it was given


class FaultList(Shape, kw_only=True):
    faults: list[FaultState]


async def inject(desk: Desk, request: Fault) -> FaultState:
    fault = checked_fault(request, desk.hub.settings.sessions)
    if len(desk.venue.faults.by_id) >= MAX_FAULTS:
        raise ApiError(409, f"{MAX_FAULTS:,} faults are standing already; clear some")
    if fault.at and to_ns(fault.at) < (now_ns := desk.hub.clock.now_ns()):
        now = to_eastern(now_ns).isoformat()
        raise ApiError(400, f"at: it is already {now} Eastern; give a later time, or none")
    desk.hub.catch_up()
    if fault.kind in ("fill", "cancel"):
        fault = _with_order_checked(desk, fault)
    elif fault.kind in ("drop", "logout", "test_request") and not fault.is_conditional:
        _require_client(desk, fault)
    return _state(desk, desk.injector.inject(fault))


async def list_all(desk: Desk, query: FaultQuery) -> FaultList:
    session = query.session
    key = session and session_called(desk.hub.settings.sessions, session, "session").key
    return FaultList(faults=standing(desk, key, query.feed))


async def clear_all(desk: Desk, query: FaultQuery) -> FaultList:
    return _clear(desk, [each.id for each in (await list_all(desk, query)).faults])


async def clear(desk: Desk, fault_id: str) -> FaultState:
    for each in desk.venue.faults.by_id:
        if str(each) == fault_id:
            return _clear(desk, [each]).faults[0]
    raise ApiError(404, f"no fault {shown(fault_id)} is standing; GET /api/faults lists them")


def standing(desk: Desk, session: str | None, feed: FeedName | None = None) -> list[FaultState]:
    return [
        _state(desk, each)
        for each in desk.venue.faults.by_id.values()
        if session in (None, each.fault.session) and feed in (None, each.fault.feed)
    ]


def _clear(desk: Desk, fault_ids: list[int]) -> FaultList:
    cleared = [desk.venue.faults.by_id[each] for each in fault_ids]
    desk.injector.clear(*fault_ids)
    return FaultList(faults=[_state(desk, each) for each in cleared])


def _require_client(desk: Desk, fault: Fault) -> None:
    if fault.feed is not None:
        if not desk.injector.has_subscriber(fault.feed):
            raise ApiError(409, f"the {fault.feed} feed has no TCP subscriber to drop")
    elif not desk.sessions[fault.session or ""].is_reachable:
        raise ApiError(409, f"{fault.session} is not logged on; wait, or give after or at")


def _with_order_checked(desk: Desk, fault: Fault) -> Fault:
    """Only a fault that is to wait may name an order that has yet to come, and only by ClOrdID."""
    is_now = fault.when != "on_change" and not fault.is_conditional
    if (found := order_of(desk.venue, fault)) is None:
        if is_now or fault.order_id:
            name = shown(fault.order_id or fault.cl_ord_id)
            raise ApiError(404, f"{fault.session or 'the exchange'} has no live order {name}")
        return fault
    order = found[1]
    if is_now and (why := obstacle(fault, found)):
        raise ApiError(409, f"cannot {fault.kind} that order: {why}")
    if (fault.qty or 0) > order.leaves:
        raise ApiError(400, f"qty: the order has only {order.leaves:,} left")
    return structs.replace(fault, session=order.terms.session)


def _state(desk: Desk, each: StandingFault) -> FaultState:
    fault = each.fault
    given = structs.asdict(fault) | {"price": price_text(fault.price)}
    given |= dict.fromkeys(("kind", "session", "feed"))
    stands = each.fault_id in desk.venue.faults.by_id
    return FaultState(
        id=each.fault_id,
        kind=fault.kind,
        session=fault.session,
        feed=fault.feed,
        status="done" if not stands else "active" if each.fired else "waiting",
        fired=each.fired,
        terms={name: value for name, value in given.items() if value is not None},
    )
