"""A replay's report, for people."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from gateways.cli.output import counted, printable

MAX_ROWS = 50

_UNITS = {"options": "contracts", "equities": "shares", "stock_legs": "shares in stock legs"}

Json = dict[str, Any]


def print_report(report: Json) -> None:
    print("\n".join(printable(line).rstrip() for line in _lines(report)), flush=True)


def _lines(report: Json) -> Iterator[str]:
    sizes = counted(report["commands"], "command", "commands")
    sizes += f" and {counted(report['events'], 'event', 'events')}"
    where = "the end of the recording" if report["at_end"] else "stopped"
    yield f"Replayed {sizes}, to {report['time'].replace('T', ' ')} Eastern ({where})."
    for release in report["taken_over_by"]:
        yield f"Release {release} took this run over from its recorded events."
    if (difference := report["difference"]) is None:
        yield "Every event is as recorded."
    elif "orders" not in report:
        yield from _difference(difference, report["release"])
        return
    else:
        yield (
            f"This release gives another result from command {difference['seq']:,} (see --verify), "
            "so the figures are from the recorded events."
        )
    if "what_if" in report:
        yield from _what_if(report)
    else:
        yield from _summary(report)
    for book in report.get("books", ()):
        yield from _book(book)
    if report.get("more_books"):
        yield from ("", f"{report['more_books']:,} more books hold orders; name one with --book.")
    elif report.get("books") == []:
        yield from ("", "Every book is empty.")


def _summary(report: Json) -> Iterator[str]:
    fates = ("accepted", "rejected", "replaced", "cancelled")
    volume = [f"{qty:,} {_UNITS[product]}" for product, qty in report["volume"].items() if qty]
    yield ""
    yield f"Orders    {report['orders']:,}: {', '.join(f'{report[k]:,} {k}' for k in fates)}"
    yield f"Quotes    {report['quotes']:,}"
    yield f"Auctions  {report['auctions']:,}"
    yield f"Trades    {report['trades']:,}{': ' if volume else ''}{', '.join(volume)}"
    if others := [k for k in ("routed_fills", "busts", "corrections") if report[k]]:
        yield "Also      " + ", ".join(f"{k.replace('_', ' ')}: {report[k]:,}" for k in others)
    yield from _table(
        ("Rejects", "Of", "Reason", "Rule", "The first"),
        (
            (r["count"], r["request"], r["reason"], r["rule"], r["example"])
            for r in report["rejects"]
        ),
    )
    yield from _table(
        ("Volume", "Of", "Rule", "Trades"),
        (
            (v["qty"], _UNITS[v["product"]], v["rule"], v["trades"])
            for v in report["volume_by_rule"]
        ),
    )
    yield from ("", f"DPM small order share: {_small_orders(report)}")


def _small_orders(report: Json) -> str:
    small = report["dpm_small_orders"]
    if small["percent"] is None:
        return "none, as no options traded"
    return (
        f"{small['percent']:.1f}% ({small['qty']:,} of {report['volume']['options']:,} contracts), "
        f"{'above' if small['exceeds_review'] else 'within'} the {small['review_percent']}% that "
        "the exchange reviews"
    )


def _difference(difference: Json, release: str) -> Iterator[str]:
    yield ""
    yield f"First difference: command {difference['seq']:,}, {difference['command']}"
    if order := difference["order"]:
        yield f"Order: {order['cl_ord_id']} of {order['session']}, {_terms(order)}" + (
            f", order ID {order['order_id']}" if order["order_id"] else ""
        )
    rows = [(f["field"], f["recorded"], f["replayed"]) for f in difference["fields"]]
    if (index := difference["event_index"]) is not None:
        kinds = (difference["recorded_event"], difference["replayed_event"])
        rows.insert(0, (f"event {index + 1}", *kinds))
    yield from _table(("Field", f"Recorded by {release}", "Replayed"), rows)


def _what_if(report: Json) -> Iterator[str]:
    changed = report["what_if"]
    count = changed["changed_orders"]
    yield ""
    if count:
        yield f"With these settings the fills of {counted(count, 'order', 'orders')} change."
    else:
        yield "With these settings no fill changes."
    yield from _table(
        ("Order ID", "Firm", "ClOrdID", "Order", "Recorded", "What if"),
        (
            (
                o["order_id"],
                o["firm"],
                _name(o),
                _terms(o),
                *map(_got, (o["recorded"], o["what_if"])),
            )
            for o in changed["by_order"]
        ),
        count,
    )
    yield from _table(
        ("Firm", "Orders", "Recorded", "What if", "Change", "Of"),
        (
            (f["firm"], f["orders"], old, new, f"{new - old:+,}", f["unit"])
            for f in changed["by_firm"]
            for old, new in [(f["recorded"], f["what_if"])]
        ),
    )
    yield from _table(("Skipped", "Command"), ((n, why) for why, n in changed["skipped"].items()))
    yield from ("", "As recorded:")
    yield from _summary(report)
    yield from ("", "With these settings:")
    yield from _summary(changed)


def _got(outcome: Json) -> str:
    if not outcome["filled"]:
        return f"rejected, {outcome['rejected']}" if outcome["rejected"] else "0"
    return f"{outcome['filled']:,} at {outcome['average_price']} [{', '.join(outcome['rules'])}]"


def _book(book: Json) -> Iterator[str]:
    away = f"{book['away_bid'] or 'none'} x {book['away_ask'] or 'none'}"
    yield ""
    yield f"{book['symbol']} is {book['status']}; away {away}{'' if book['orders'] else '; empty'}"
    for side in ("buy", "sell"):
        yield from _table(
            (side.title(), "Leaves", "Shown", "Firm", "Capacity", "ClOrdID", "Order ID"),
            (
                (
                    o["working_price"] or f"({o['price'] or 'market'})",
                    o["leaves"], o["shown"], o["firm"], o["capacity"], _name(o), o["order_id"],
                )
                for o in book["orders"]
                if o["side"] == side
            ),
        )  # fmt: skip


def _name(order: Json) -> str:
    return "(quote)" if order["is_quote"] else str(order["cl_ord_id"])


def _terms(order: Json) -> str:
    return f"{order['side']} {order['qty']:,} {order['symbol']} at {order['price'] or 'market'}"


def _table(
    titles: Sequence[str], rows: Iterable[Sequence[object]], total: int | None = None
) -> Iterator[str]:
    """Nothing if it has no rows. No cell is ever wrapped or cut, so lines can be searched."""
    if not (rows := list(rows)):
        return
    is_number = [isinstance(cell, int) for cell in rows[0]]
    cells = [titles, *([_cell(cell) for cell in row] for row in rows[:MAX_ROWS])]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    yield ""
    for row in cells:
        columns = zip(row, widths, is_number, strict=True)
        yield "  " + "  ".join(c.rjust(w) if right else c.ljust(w) for c, w, right in columns)
    if (more := (total or len(rows)) - MAX_ROWS) > 0:
        yield f"  and {more:,} more: see --json"


def _cell(value: object) -> str:
    return f"{value:,}" if isinstance(value, int) else "-" if value is None else str(value)
