"""`edgx-sim book`."""

from itertools import zip_longest
from typing import Annotated, Any
from urllib.parse import quote

import typer

from gateways.cli.output import DEFAULT_HOST, Host, JsonFlag, Token, print_json, printable

DEFAULT_PORT = 8080


def book(
    symbol: Annotated[
        str,
        typer.Argument(help="An OSI symbol without spaces, a Cboe symbol, a strategy or a ticker."),
    ],
    host: Host = DEFAULT_HOST,
    port: Annotated[int, typer.Option(min=1, max=65_535, help="The control port.")] = DEFAULT_PORT,
    token: Token = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a book: displayed size at each price, best first, and what keeps it from opening."""
    from gateways.client.control import get_json

    name = quote(symbol.replace(" ", ""), safe="", errors="replace")
    answer = get_json(host, port, f"/api/books/{name}", token)
    if as_json:
        print_json(answer)
    else:
        _print_ladder(answer)


def _print_ladder(answer: dict[str, Any]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    alias = "" if answer["cboe_symbol"] == answer["symbol"] else f" ({answer['cboe_symbol']})"
    print(printable(f"{answer['symbol']}{alias} is {answer['status']}"))
    for leg in answer.get("legs", ()):
        print(printable(f"  {leg['side']:<4} {leg['ratio']:>3} {leg['symbol']}"))
    for name in ("sbbo", "snbbo"):
        if market := answer.get(name):
            bid, ask = market["bid"] or "none", market["ask"] or "none"
            print(printable(f"{name.upper():<5} {bid} x {ask}"))
    if hold := answer.get("hold"):
        print(printable(f"Waiting: {hold['text']} [{hold['rule']}]"))
        if hold["order_ids"]:
            print(printable(f"Held back by order {' and '.join(hold['order_ids'])}"))
    if not (answer["bids"] or answer["asks"]):
        print("The book is empty.")
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for title, style in (("Size", ""), ("Bid", "green"), ("Ask", "red"), ("Size", "")):
        table.add_column(title, justify="right", style=style)
    for bid, ask in zip_longest(answer["bids"], answer["asks"]):
        table.add_row(*reversed(_cells(bid)), *_cells(ask))
    Console(markup=False, highlight=False).print(table)


def _cells(level: dict[str, Any] | None) -> tuple[str, str]:
    return (level["price"], f"{level['qty']:,}") if level else ("", "")
