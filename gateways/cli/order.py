"""`edgx-sim order`."""

import secrets
import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Annotated

import typer
from msgspec import to_builtins

from exchange.model.orders import MAX_QTY, Capacity, OpenClose, Peg, Routing, Short, Side
from exchange.model.prices import PriceError, format_price, parse_price
from gateways.cli.output import DEFAULT_HOST, Host, JsonFlag, print_json, printable
from gateways.client.fix_session import FixSession, Message
from gateways.client.orders import NEW_ORDER, Duration, Report, Ticket, is_ticker, read_report
from gateways.errors import InputError

DEFAULT_PORT = 9001
DEFAULT_COMP_ID = "ALGO"
DEFAULT_SUB_ID = "0001"
STOCK_PORT = 9002
STOCK_SUB_ID = "0002"


def _fix_text(text: str | None) -> str | None:
    if text is not None and not (text and text.isascii() and text.isprintable()):
        raise typer.BadParameter("use printable ASCII characters")
    return text


def order(
    side: Annotated[Side, typer.Argument(case_sensitive=False)],
    qty: Annotated[int, typer.Argument(min=1, max=MAX_QTY, help="Contracts or shares.")],
    symbol: Annotated[
        str, typer.Argument(callback=_fix_text, help="An OSI symbol, a Cboe symbol or a ticker.")
    ],
    price: Annotated[str | None, typer.Option(help="The limit. Default: a market order.")] = None,
    capacity: Annotated[
        Capacity | None,
        typer.Option(case_sensitive=False, help="Default: C, a Customer; for a stock A."),
    ] = None,
    tif: Annotated[Duration, typer.Option(case_sensitive=False, help="Time in force.")] = "day",
    open_close: Annotated[
        OpenClose, typer.Option(case_sensitive=False, help="Opens or closes an options position.")
    ] = "open",
    routing: Annotated[
        Routing, typer.Option(case_sensitive=False, help="Whether it may route, or only post.")
    ] = "route",
    min_qty: Annotated[int | None, typer.Option(min=1, help="For a book_only IOC.")] = None,
    max_floor: Annotated[int | None, typer.Option(min=1, help="The size to display.")] = None,
    preferred: Annotated[
        str | None, typer.Option(callback=_fix_text, help="A Preferred Market Maker.")
    ] = None,
    short: Annotated[Short | None, typer.Option(help="Marks a sale of stock.")] = None,
    peg: Annotated[Peg | None, typer.Option(help="Pegs a stock order; --price caps it.")] = None,
    peg_offset: Annotated[str | None, typer.Option(help="Signed dollars to add.")] = None,
    hidden: Annotated[
        bool | None, typer.Option("--hidden/--displayed", help="Default: only pegs are hidden.")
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
    port: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=65_535,
            help=f"The FIX port. Default: {DEFAULT_PORT}; for a stock {STOCK_PORT}.",
        ),
    ] = None,
    comp_id: Annotated[str, typer.Option(callback=_fix_text, help="Tag 49.")] = DEFAULT_COMP_ID,
    sub_id: Annotated[
        str | None,
        typer.Option(
            callback=_fix_text,
            help=f"Tag 50. Default: {DEFAULT_SUB_ID}; for a stock {STOCK_SUB_ID}.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Send an order over FIX and print the replies. Exits 1 if it is rejected.

    It logs on with 141=Y, which resets the session's sequence numbers, and logs out at the end,
    so the session's cancel on disconnect applies.
    """
    ticket = Ticket(
        cl_ord_id=cl_ord_id or f"cli-{secrets.token_hex(4)}",
        symbol=symbol.replace(" ", ""),
        side=side,
        qty=qty,
        price=_amount("--price", price),
        capacity=capacity,
        tif=tif,
        open_close=open_close,
        routing=routing,
        firm=firm,
        min_qty=min_qty,
        max_floor=max_floor,
        preferred=preferred,
        short=short,
        hidden=hidden,
        peg=peg,
        peg_offset=_amount("--peg-offset", peg_offset),
    )
    _check_flags(ticket)
    is_stock = is_ticker(ticket.symbol)
    port = port or (STOCK_PORT if is_stock else DEFAULT_PORT)
    sub_id = sub_id or (STOCK_SUB_ID if is_stock else DEFAULT_SUB_ID)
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


def _amount(flag: str, text: str | None) -> int | None:
    try:
        return None if text is None else parse_price(text)
    except PriceError as error:
        raise InputError(f"{flag}: {error}") from error


def _check_flags(ticket: Ticket) -> None:
    """The other market's dialect has no field for these, so they would be lost."""
    if is_ticker(ticket.symbol):
        if ticket.preferred:
            raise InputError(f"--preferred is for options, and {ticket.symbol} is a ticker")
    elif ticket.short or ticket.peg or ticket.peg_offset or ticket.hidden:
        raise InputError("--short, --peg, --peg-offset and --hidden are for stocks")
    if ticket.short and ticket.side == "buy":
        raise InputError("--short marks a sale; use it with sell")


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
        if ticket.peg:
            price = f"a {ticket.peg} peg" + ("" if ticket.price is None else f" limited to {price}")
        parts.append(f"{ticket.side} {ticket.qty} {ticket.symbol} at {price}")
        parts.append(f"order ID {report.order_id}")
    if report.last_qty:
        parts.append(f"{report.last_qty} at {report.last_price}")
        parts.append(f"{report.leaves} left")
    if report.text:
        parts.append(report.text)
    return f"{report.event.capitalize():<14}{', '.join(parts)}"
