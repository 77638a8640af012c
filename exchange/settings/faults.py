"""`[[faults]]`, and the same checks for a fault that comes from the control API."""

from collections.abc import Sequence

from msgspec import structs

from exchange.model.faults import MAX_DELAY_MS, MAX_SKIPPED, Fault, FaultKind
from exchange.settings.sessions import SessionSettings
from exchange.settings.walker import SettingsError, shown, suggest

_ALWAYS = ("kind", "session", "feed", "at", "after")
_REPEATS = ("percent", "count")
_ORDER = ("order_id", "cl_ord_id", "when")
_KEYS: dict[FaultKind, tuple[str, ...]] = {
    "latency": ("ms", "jitter_ms", "reports_only"),
    "silence": ("ms", "percent", "reports_only"),
    "drop": (*_REPEATS, "reports_only"),
    "logout": (*_REPEATS, "text", "reports_only"),
    "test_request": (*_REPEATS, "text", "reports_only"),
    "skip_sequence": (*_REPEATS, "reports_only"),
    "garble": (*_REPEATS, "reports_only"),
    "duplicate": (*_REPEATS, "poss_resend"),
    "ignore_inbound": _REPEATS,
    "refuse_logon": (*_REPEATS, "text"),
    "reject": (*_REPEATS, "request", "letter", "text"),
    "fill": (*_REPEATS, *_ORDER, "qty", "price"),
    "cancel": (*_REPEATS, *_ORDER, "letter", "text"),
    "lose": _REPEATS,
    "reorder": _REPEATS,
}
_ONLY_FEEDS = ("lose", "reorder")
_FEEDS = (*_ONLY_FEEDS, "duplicate", "latency", "silence", "drop")


def sessions_called(sessions: Sequence[SessionSettings], name: str) -> list[SessionSettings]:
    """By key, or by comp_id or username, alone or with `:sub_id`."""
    return [
        each for each in sessions if name in (each.key, each.name, f"{each.name}:{each.sub_id}")
    ]


def session_called(sessions: Sequence[SessionSettings], name: str, key: str) -> SessionSettings:
    found = sessions_called(sessions, name)
    if not found:
        advice = suggest(name, [each.key for each in sessions[:20]])
        raise SettingsError(key, f"there is no session {shown(name)}; {advice}")
    if len(found) > 1:
        keys = ", ".join(each.key for each in found[:20])
        raise SettingsError(key, f"{len(found)} sessions are named {name}; use one of {keys}")
    return found[0]


def checked_fault(fault: Fault, sessions: Sequence[SessionSettings], where: str = "") -> Fault:
    """The fault with its session's key. `where` goes before each key that an error names."""
    _check_keys(fault, where)
    if fault.feed is not None:
        _check_for_feed(fault, where)
        return fault
    if fault.kind in _ONLY_FEEDS:
        raise SettingsError(f"{where}feed", f"missing; {fault.kind} is a fault of a feed")
    if fault.session is None:
        if fault.order_id is None:
            raise SettingsError(f"{where}session", "missing; give a session or a feed")
        return fault
    session = session_called(sessions, fault.session, f"{where}session")
    if session.protocol == "boe" and fault.kind == "test_request":
        raise SettingsError(f"{where}kind", "BOE has no Test Request; use a FIX session")
    if session.protocol == "boe" and fault.poss_resend:
        raise SettingsError(f"{where}poss_resend", "BOE has no PossResend; remove it")
    if fault.request == "quote" and (session.market, session.protocol) != ("options", "boe"):
        raise SettingsError(f"{where}request", "only options BOE sessions send quotes")
    return structs.replace(fault, session=session.key)


def _check_keys(fault: Fault, where: str) -> None:
    kind = fault.kind
    for name, value in structs.asdict(fault).items():
        if value is not None and name not in (*_ALWAYS, *_KEYS[kind]):
            takes = ", ".join(("at", "after", *_KEYS[kind]))
            raise SettingsError(f"{where}{name}", f"{kind} does not take it; it takes {takes}")
    if kind == "latency" and not (fault.ms or fault.jitter_ms):
        raise SettingsError(f"{where}ms", "missing; latency needs ms, jitter_ms or both")
    if kind == "latency" and (fault.ms or 0) > MAX_DELAY_MS:
        raise SettingsError(f"{where}ms", f"too long a latency; use at most {MAX_DELAY_MS:,}")
    if kind == "skip_sequence" and (fault.count or 0) > MAX_SKIPPED:
        raise SettingsError(f"{where}count", f"too many to skip; use at most {MAX_SKIPPED:,}")
    if kind == "silence" and fault.ms == 0:
        raise SettingsError(f"{where}ms", "use at least 1, or leave it out for a lasting silence")
    if fault.order_id and fault.cl_ord_id:
        raise SettingsError(f"{where}cl_ord_id", "give order_id or cl_ord_id, not both")
    is_named = fault.order_id or fault.cl_ord_id
    if kind in ("fill", "cancel") and fault.when != "on_change" and not is_named:
        raise SettingsError(
            f"{where}order_id", 'missing; name the order by it or by cl_ord_id, or use "on_change"'
        )


def _check_for_feed(fault: Fault, where: str) -> None:
    if fault.session is not None:
        raise SettingsError(f"{where}feed", "give a session or a feed, not both")
    if fault.kind not in _FEEDS:
        raise SettingsError(
            f"{where}kind", f"a feed has no {fault.kind}; use one of {', '.join(_FEEDS)}"
        )
    for name in ("reports_only", "poss_resend"):
        if getattr(fault, name) is not None:
            raise SettingsError(f"{where}{name}", "it is for sessions, not feeds; remove it")
