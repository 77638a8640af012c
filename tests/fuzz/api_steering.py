"""Hooks for schemathesis. Left alone it never names a listed symbol or a live order, so most of its
requests are laid over one that works. Its waits and its jumps of the clock are kept short."""

from collections import defaultdict, deque
from contextlib import suppress
from random import Random

import schemathesis

from tests.support.server import CALL, PUT

_STEERED_SHARE = 0.7
_LEGS = [{"symbol": symbol, "side": "buy", "ratio": 1} for symbol in (CALL, PUT)]
_WHO = {"firm": "BBBB", "capacity": "M"}
_PAIR = {"firm": "INIT", "capacity": "C", "contras": [{"firm": "INIT", "capacity": "F"}]}
_SIZES = {"bid_size": 100, "ask_size": 100}
_ORDERS = [
    {**terms, "firm": "FIRM", "side": side, "qty": 100}
    for side in ("buy", "sell")
    for terms in (
        {"symbol": CALL, "price": "1.15", "capacity": "F"},
        {"symbol": "XYZ", "price": "50.05", "capacity": "A"},
        {"legs": _LEGS, "price": "2.30", "capacity": "F"},
    )
]
_BODIES = {
    "/api/orders": _ORDERS,
    "/api/away": [
        {"symbol": CALL, "bid": "1.00", "ask": "1.30", **_SIZES},
        {"symbol": "XYZ", "bid": "50.00", "ask": "50.10", **_SIZES},
    ],
    "/api/away/trades": [{"symbol": each, "price": "1.15", "qty": 100} for each in (CALL, "XYZ")],
    "/api/quotes": [
        {"symbol": each, "firm": "AAAA", "bid": "1.05", "ask": "1.25", **_SIZES}
        for each in (CALL, PUT)
    ],
    "/api/strategies": [{"legs": _LEGS}],
    "/api/crosses": [
        {**_PAIR, "side": "buy", "qty": 60, **terms}
        for terms in ({"symbol": CALL, "price": "1.20"}, {"legs": _LEGS, "price": "2.35"})
    ],
    "/api/auctions/{auction_id}/responses": [{**_WHO, "qty": 25, "price": "1.19"}],
    "/api/trades/{exec_id}/correct": [{"qty": 1}, {"price": "1.10"}],
    "/api/faults": [
        {"session": "options-fix:AAAA:0001", "kind": kind}
        for kind in ("reject", "duplicate", "garble", "silence", "test_request")
    ],
}

_chance = Random()
_names = defaultdict(lambda: deque(maxlen=8))  # of things that exist, by the field that gave them
_LASTING = {"symbol": [CALL, PUT, "XYZ"], "session": ["options-fix:AAAA:0001"]}


@schemathesis.hook
def before_call(context, case, kwargs):
    if _chance.random() < _STEERED_SHARE:
        for values in (case.path_parameters, case.query):
            for name in values if isinstance(values, dict) else ():
                if known := [*_names[name], *_LASTING.get(name, ())]:
                    values[name] = _chance.choice(known)
        if isinstance(case.body, dict) and case.path in _BODIES:
            kept = _chance.sample(list(case.body), min(len(case.body), _chance.randrange(4)))
            case.body = _chance.choice(_BODIES[case.path]) | {key: case.body[key] for key in kept}
    if isinstance(case.query, dict) and "wait_ms" in case.query:
        case.query["wait_ms"] = _chance.choice([0, 1, -1, 10**12])
    if case.path == "/api/clock" and isinstance(case.body, dict):
        if case.body.get("advance_ms") is not None:
            case.body["advance_ms"] = _chance.choice([0, 50, 1_000, -1, 10**30])
        if str(case.body.get("set")).strip().startswith(("2027", "2028")):
            case.body["set"] = "2027-01-04T11:00:00"


@schemathesis.hook
def after_call(context, case, response):
    if response.status_code == 200 and case.path.startswith("/api/"):
        with suppress(ValueError):
            _remember(response.json(), case.path)


def _remember(value, path):
    if isinstance(value, list):
        for each in value[-3:]:
            _remember(each, path)
    elif isinstance(value, dict):
        for name, each in value.items():
            name = "fault_id" if name == "id" and path == "/api/faults" else name
            if name in ("order_id", "exec_id", "auction_id", "fault_id", "symbol") and each:
                if isinstance(each, int | str) and str(each).isalnum():
                    _names[name].append(str(each))
            else:
                _remember(each, path)
