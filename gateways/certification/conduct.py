"""Watches one session's wire for what no step asks about, and no client should do.

The doubt goes to the client: it is held to a report only once it has had time to read it.
"""

from collections import Counter, deque
from collections.abc import Iterator, Mapping
from typing import Any

from exchange.model import reasons
from exchange.model.times import SECOND_NS
from gateways.certification.conduct_orders import KnownOrders
from gateways.certification.results import MISCONDUCT, Finding
from gateways.certification.wire import REQUEST_KINDS, WireMessage
from gateways.sessions.order_entry import RateWindow

CODES = tuple(MISCONDUCT)
MAX_FINDINGS_PER_CODE = 20
# A request that comes this soon after a report, or after a recovery, may have crossed it.
IN_FLIGHT_NS = SECOND_NS // 2
# Engines look at their timers once a second, so one heartbeat that is this late means nothing.
LATE_NS = SECOND_NS * 9 // 10
OVERDUE_NS = 2 * SECOND_NS

_BOE_HEARTBEAT_S = 1
_RATE_MESSAGES_SHOWN = 5
_ENTRIES = ("new_order", "complex_order", "cross")
_RECOVERY = ("logon", "resend_request", "gap_fill", "sequence_reset", "replay_complete")
_TERMS = ("symbol", "side", "qty", "price")
_ENDINGS = {"fill": "filled", "cancelled": "cancelled", "rejected": "rejected"}


class Conduct:
    def __init__(self, session_info: Mapping[str, Any]) -> None:
        """`session_info` is the session's entry in `GET /api/sessions`."""
        self._is_fix = session_info["protocol"] == "fix"
        self._orders = KnownOrders(self._is_fix)
        self._pulse = _Pulse(self._is_fix)
        self._rate = _Rate(session_info.get("rate_limit") or 0)
        self._found: Counter[str] = Counter()
        self._recovered_ns = 0
        self._logon_number = 0  # of the latest logon that carried on from an earlier one
        self._excused = 0  # the number of a request that already has its finding

    def see(self, message: WireMessage) -> list[Finding]:
        """Give it every message of the tap, in order."""
        findings = [*self._pulse.see(message), *self._rate.see(message), *self._judge(message)]
        self._found.update(finding.code for finding in findings)
        return [each for each in findings if self._found[each.code] <= MAX_FINDINGS_PER_CODE]

    def _judge(self, message: WireMessage) -> Iterator[Finding]:
        if message.kind in _RECOVERY or "poss_dup" in message.fields:
            self._recovered_ns = message.wall_ns
        if message.direction == "out":
            if message.kind == "logon":
                self._logon_number = 0 if "reset" in message.fields else message.number
            for report in self._orders.tell(message):
                yield from self._reused_id(report)
        elif message.kind in REQUEST_KINDS:
            if finding := self._resent(message) or self._wrong_target(message):
                self._excused = message.number
                yield finding
            self._orders.ask(message)

    def _reused_id(self, report: WireMessage) -> Iterator[Finding]:
        """Only the exchange knows that an order still lives, so this waits for its refusal. A
        refusal alone could be a forced one."""
        is_refusal = report.kind in ("rejected", "cancel_rejected")
        if not is_refusal or report.fields.get("reason") != reasons.DUPLICATE:
            return
        request = self._orders.request_of(report)
        if request is None or request.number == self._excused:
            return
        self._excused = request.number  # each order of a cross is refused
        for name in request.cl_ord_ids:
            order = self._orders.named(name)
            if order and order.name == name and order.ended is None:
                text = f"ClOrdID {name} was used again while the order that has it was live."
                yield Finding("reused_cl_ord_id", text, [*order.story, request, report])
                return

    def _resent(self, request: WireMessage) -> Finding | None:
        name = request.fields.get("cl_ord_id", "")
        order = self._orders.named(name)
        story = order.story if order else []
        if "poss_dup" in request.fields and request.kind in (*_ENTRIES, "replace"):
            text = f"{name} was resent with PossDupFlag (43) = Y instead of being gap-filled."
            return Finding("resent_order", text, [*story, request])
        if request.kind not in _ENTRIES or "poss_resend" in request.fields:
            return None  # the exchange drops a PossResend, as its sender intends
        if order is None or order.entered is None or order.was_rejected:
            return None
        first = order.entered
        if any(first.fields.get(term) != request.fields.get(term) for term in _TERMS):
            return None
        repeats_number = not self._is_fix and first.fields["seq"] == request.fields["seq"] != "0"
        ended = order.ended  # which frees its ClOrdID, once the client knows
        is_free = ended is not None and (
            ended.message.number < self._logon_number or self._has_read(ended.told_ns, request)
        )
        if repeats_number or (first.number < self._logon_number and not is_free):
            text = f"{name} was sent a second time, though the exchange had accepted it."
            return Finding("resent_order", text, [*story, request])
        return None

    def _wrong_target(self, request: WireMessage) -> Finding | None:
        if request.kind not in ("cancel", "replace") or "poss_dup" in request.fields:
            return None
        name = request.fields.get("orig_cl_ord_id", "")
        if (order := self._orders.target_of(request)) is None:
            return None
        if (ended := order.ended) and self._has_read(ended.told_ns, request):
            how = _ENDINGS.get(ended.message.kind, "finished")
            text = (
                f"A {request.kind} of {name or order.name} came "
                f"{_seconds(request.wall_ns - ended.told_ns)} after the report that it was {how}."
            )
            return Finding("dead_order", text, [*order.story, request])
        lapsed = order.former_names.get(name)
        # Naming the new ClOrdID and then the old one is wrong however soon it comes.
        if lapsed and (self._has_read(lapsed.told_ns, request) or order.is_known_by_name):
            text = f"A {request.kind} named {name}, but the order's ClOrdID was {order.name}."
            return Finding("stale_orig_cl_ord_id", text, [*order.story, request])
        return None

    def _has_read(self, told_ns: int, request: WireMessage) -> bool:
        return request.wall_ns - max(told_ns, self._recovered_ns) > IN_FLIGHT_NS


class _Pulse:
    """A client is late if one silence is far too long, or two in a row are somewhat too long."""

    def __init__(self, is_fix: bool) -> None:
        self._is_fix = is_fix
        self._interval_s = 0  # 0 while nothing is owed
        self._since: WireMessage | None = None  # where the silence began
        self._late_before: list[WireMessage] = []
        self._prompts: list[WireMessage] = []
        self._is_reported = False  # once, until the client keeps time again

    def see(self, message: WireMessage) -> Iterator[Finding]:
        if self._interval_s and self._since and message.kind != "connected":
            yield from self._measure(self._since, message)
        if message.kind in ("connected", "disconnected", "logout"):
            self._interval_s = 0
        elif message.kind == "logon" and message.direction == "out":
            agreed = message.fields.get("heartbeat_s", "0") if self._is_fix else _BOE_HEARTBEAT_S
            self._interval_s = int(agreed)
            self._since, self._late_before, self._prompts = message, [], []
            self._is_reported = False
        elif message.direction == "in":
            self._since, self._prompts = message, []
        elif message.kind == "test_request":
            self._prompts = [message]

    def _measure(self, since: WireMessage, now: WireMessage) -> Iterator[Finding]:
        silent_ns = now.wall_ns - since.wall_ns
        late_ns = silent_ns - self._interval_s * SECOND_NS
        shown = [since, *self._prompts, now]
        is_habit = late_ns > LATE_NS and bool(self._late_before)
        if (late_ns > OVERDUE_NS or is_habit) and not self._is_reported:
            self._is_reported = True
            text = (
                f"The client sent nothing for {_seconds(silent_ns)}"
                f"{', for the second time running' if is_habit else ''}. "
                f"A heartbeat is due after {self._interval_s} s."
            )
            yield Finding("late_heartbeat", text, [*self._late_before, *shown])
        if now.direction == "in":
            self._late_before = shown[:-1] if late_ns > LATE_NS else []
            self._is_reported &= late_ns > LATE_NS


class _Rate:
    """Counts for itself, because the exchange refuses no cancel and a refusal can be forced."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._window = RateWindow(limit)
        self._latest: deque[WireMessage] = deque(maxlen=_RATE_MESSAGES_SHOWN)
        self._is_over = False

    def see(self, message: WireMessage) -> Iterator[Finding]:
        # A resend that we asked for comes all at once.
        if message.kind not in REQUEST_KINDS or "poss_dup" in message.fields:
            return
        self._latest.append(message)
        was_over, self._is_over = self._is_over, self._window.count(message.wall_ns) is not None
        if self._is_over and not was_over:
            text = f"More than {self._limit:,} requests came in one second. The last are shown."
            yield Finding("rate_limit", text, list(self._latest))


def _seconds(span_ns: int) -> str:
    return f"{span_ns / SECOND_NS:.1f} s"
