"""Answers a Resend Request from the messages as they were first sent."""

from collections.abc import Callable, Iterable, Iterator

from exchange.journal.records import Traffic
from gateways.fix.dialect import ADMIN_TYPES, SEQUENCE_RESET
from gateways.fix.framing import bodies, frame
from gateways.fix.outbox import Outbox, Resend
from gateways.fix.values import format_timestamp

_MESSAGES_PER_TURN = 200


def replay(
    resend: Resend, stored: Iterable[Traffic | None], outbox: Outbox, now_ns: Callable[[], int]
) -> Iterator[list[bytes]]:
    """Reports go again as they were. Each run of session messages becomes one gap fill."""
    ready: list[bytes] = []
    stamp = format_timestamp(now_ns())
    due = resend.first  # the first number that nothing in the replay has covered yet

    def add(msg_type: str, seq: int, first_stamp: str, fields: str) -> None:
        header = f"35={msg_type}\x01{outbox.ids}34={seq}\x0143=Y\x0152={stamp}\x01"
        ready.append(frame(f"{header}122={first_stamp}\x01{fields}"))

    def fill_gap(up_to: int) -> None:
        if due < up_to:
            add(SEQUENCE_RESET, due, stamp, f"36={up_to}\x01123=Y\x01")

    for turn in _turns(stored, resend.last):
        if turn is None:
            yield ready
            ready, stamp = [], format_timestamp(now_ns())
        elif turn[0] >= resend.first:
            seq, body = turn
            header, _, rest = body.decode("latin-1").partition("\x0152=")
            msg_type = header[len("35=") : header.index("\x01")]
            if msg_type not in ADMIN_TYPES:
                fill_gap(seq)
                first_stamp, _, fields = rest.partition("\x01")
                add(msg_type, seq, first_stamp, fields)
                due = seq + 1
    fill_gap(resend.last + 1)
    # Before the last piece leaves, so that an order sent in answer to it is accepted.
    outbox.resends.discard(resend)
    yield ready


def _turns(stored: Iterable[Traffic | None], last: int) -> Iterator[tuple[int, bytes] | None]:
    """Each stored message with its number, and None wherever other clients should get a turn."""
    count = 0
    for traffic in stored:
        if traffic is None:
            yield None
            continue
        for seq, body in enumerate(bodies(traffic.sent), traffic.first_out):
            count += 1
            if count % _MESSAGES_PER_TURN == 0:
                yield None
            yield seq, body
            if seq >= last:
                return
