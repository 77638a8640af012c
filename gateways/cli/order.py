"""`edgx-sim order`."""

import secrets
import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Annotated

import typer
from msgspec import to_builtins

from exchange.model.orders import MAX_QTY, Capacity, OpenClose, Routing, Side
from exchange.model.prices import PriceError, format_price, parse_price
from gateways.cli.output import DEFAULT_HOST, Host, JsonFlag, print_json, printable
from gateways.client.fix_session import FixSession, Message
from gateways.client.orders import NEW_ORDER, Duration, Report, Ticket, read_report
from gateways.errors import InputError

DEFAULT_PORT = 9001
DEFAULT_COMP_ID = "ALGO"
DEFAULT_SUB_ID = "0001"


def _fix_text(text: str | None) -> str | None:
    if text is not None and not (text and text.isascii() and text.isprintable()):
        raise typer.BadParameter("use printable ASCII characters")
    return text


def order(
    side: Annotated[Side, typer.Argument(case_sensitive=False)],
    qty: Annotated[int, typer.Argument(min=1, max=MAX_QTY, help="Contracts.")],
    symbol: Annotated[
        str, typer.Argument(callback=_fix_text, help="An OSI symbol or a Cboe symbol.")
    ],
    price: Annotated[str | None, typer.Option(help="The limit. Default: a market order.")] = None,
    capacity: Annotated[
        Capacity, typer.Option(case_sensitive=False, help="C is a Customer.")
    ] = "C",
    tif: Annotated[Duration, typer.Option(case_sensitive=False, help="Time in force.")] = "day",
    open_close: Annotated[OpenClose, typer.Option(case_sensitive=False)] = "open",
    routing: Annotated[Routing, typer.Option(case_sensitive=False)] = "route",
    min_qty: Annotated[int | None, typer.Option(min=1, help="For a book_only IOC.")] = None,
    max_floor: Annotated[int | None, typer.Option(min=1, help="The size to display.")] = None,
    preferred: Annotated[
        str | None, typer.Option(callback=_fix_text, help="A Preferred Market Maker.")
    ] = None,
    firm: Annotated[
        str | None, typer.Option(callback=_fix_text, help="Default: the session's.")
    ] = None,
    cl_ord_id: Annotated[
        str | None, typer.Option(callback=_fix_text, help="Default: a new one.")
    ] = None,
    wait: Annotated[
        int, typer.Option(min=0, max=86_400, help="Seconds to stay while the order rests.")
    ] = 0,
    host: Host = DEFAULT_HOST,
    port: Annotated[int, typer.Option(min=1, max=65_535, help="The FIX port.")] = DEFAULT_PORT,
    comp_id: Annotated[str, typer.Option(callback=_fix_text, help="Tag 49.")] = DEFAULT_COMP_ID,
    sub_id: Annotated[str, typer.Option(callback=_fix_text, help="Tag 50.")] = DEFAULT_SUB_ID,
    as_json: JsonFlag = False,
) -> None:
    """Send an options order over FIX and print the replies. Exits 1 if it is rejected.

    It logs on with 141=Y, which resets the session's sequence numbers, and logs out at the end,
    so the session's cancel on disconnect applies.
    """
    ticket = Ticket(
        cl_ord_id=cl_ord_id or f"cli-{secrets.token_hex(4)}",
        symbol=symbol.replace(" ", ""),
        side=side,
        qty=qty,
        price=_limit(price),
        capacity=capacity,
        tif=tif,
        open_close=open_close,
        routing=routing,
        firm=firm,
        min_qty=min_qty,
        max_floor=max_floor,
        preferred=preferred,
    )
    reports = []
    with closing(FixSession(host, port, comp_id, sub_id)) as session:
        session.log_on()
        for report in _trade(session, ticket, wait):
            reports.append(report)
            if not as_json:
                print(printable(_describe(report, ticket)), flush=True)
    if as_json:
        print_json({"reports": to_builtins(reports)})
    if reports and reports[-1].leaves:
        print(
            'The order stays on the book only if the session\'s cancel_on_disconnect is "none". '
            "Use --wait to stay for fills.",
            file=sys.stderr,
        )
    if any(report.event == "rejected" for report in reports):
        raise typer.Exit(1)


def _limit(price: str | None) -> int | None:
    try:
        return None if price is None else parse_price(price)
    except PriceError as error:
        raise InputError(f"--price: {error}") from error


def _trade(session: FixSession, ticket: Ticket, wait_s: int) -> Iterator[Report]:
    def ours(messages: Iterator[Message]) -> Iterator[Report]:
        """The session may have older orders on the book."""
        return (read_report(m) for m in messages if m.get(11) in (None, ticket.cl_ord_id))

    session.send(NEW_ORDER, ticket.fields())
    replies = list(ours(session.replies()))
    yield from replies
    if replies and replies[-1].leaves:
        with suppress(KeyboardInterrupt):
            for report in ours(session.listen(wait_s)):
                yield report
                if not report.leaves:
                    break
    yield from ours(session.log_out())


def _describe(report: Report, ticket: Ticket) -> str:
    parts = []
    if report.event == "acknowledged":
        price = "market" if ticket.price is None else format_price(ticket.price)
        parts.append(f"{ticket.side} {ticket.qty} {ticket.symbol} at {price}")
        parts.append(f"order ID {report.order_id}")
    if report.last_qty:
        parts.append(f"{report.last_qty} at {report.last_price}")
        parts.append(f"{report.leaves} left")
    if report.text:
        parts.append(report.text)
    return f"{report.event.capitalize():<14}{', '.join(parts)}"
