"""The values that every suite can name, read from the exchange that it runs on."""

from collections.abc import Mapping
from typing import Any

from gateways.certification.control_client import ControlClient
from gateways.certification.suites.model import Table


def session_values(session: Mapping[str, Any]) -> Table:
    shared = ("protocol", "market", "firm", "cancel_on_disconnect")
    return {"session": session["id"]} | {name: session[name] for name in shared}


def market_values(api: ControlClient, market: str) -> Table:
    """What the exchange does not list is None, and a step that names it is not attempted."""
    listing, today = api.get("/api/symbols"), api.get("/api/clock")["trading_date"]
    values: Table = {"today": today, "stock": next(iter(listing["stocks"]), None)}
    if live := [each for each in listing["symbols"] if each["expiration"] >= today]:
        root, expiration = live[0]["root"], live[0]["expiration"]
        chain = [each for each in live if (each["root"], each["expiration"]) == (root, expiration)]
        chain.sort(key=lambda each: float(each["strike"]))
        calls, puts = ([s["symbol"] for s in chain if s["right"] == r] for r in ("call", "put"))
        middle = (len(calls) - 1) // 2
        values |= {
            "root": root,
            "underlying": api.get(f"/api/symbols/{calls[middle]}")["underlying"],
            "call": calls[middle],
            "higher_call": next(iter(calls[middle + 1 :]), None),
            "put": next(iter(puts[middle:]), None),
        }
    if market == "equities":
        values["underlying"] = values["stock"]
    return values | {"symbol": values.get("stock" if market == "equities" else "call")}
