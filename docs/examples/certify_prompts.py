"""Follows `edgx-sim certify` through its control port, in place of a person reading the screen.

The example clients take their orders from here, as yours would from its strategy or a test harness.
If the control API has a token, put it in EDGX_SIM_TOKEN.
"""

import itertools
import json
import os
import time
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

GONE_S = 1  # an exchange that `certify` started stops with the run


class Prompts:
    def __init__(self, control_url):
        self.control_url = control_url
        self.is_over = False
        self.step = ""
        self._opener = build_opener(ProxyHandler({}))
        if token := os.environ.get("EDGX_SIM_TOKEN"):
            self._opener.addheaders.append(("Authorization", f"Bearer {token}"))
        self._answered = None
        self._heard_at = None  # stays None until a run is under way

    def get(self, path):
        with self._opener.open(self.control_url + path, timeout=10) as answer:
            return json.load(answer)

    def request(self, live_orders, is_ready):
        """What to send now, if anything: such as {"send": "cancel", "orig_cl_ord_id": "A1"}."""
        try:
            state = self.get("/api/certification")
        except OSError as error:
            if isinstance(error, HTTPError) and error.code == 401:
                raise SystemExit("Set EDGX_SIM_TOKEN to the control API's token.") from None
            self.is_over = bool(self._heard_at) and time.monotonic() - self._heard_at > GONE_S
            return None
        if state["status"] != "running":
            self.is_over = bool(self._heard_at)
            return None
        self._heard_at, self.step = time.monotonic(), state["step"]
        request = state["example"]
        if not (request and is_ready) or state["prompt"] == self._answered:
            return None
        # A prompt can overtake the report that it follows from. Act only on what you were told.
        if "orig_cl_ord_id" in request and request["orig_cl_ord_id"] not in live_orders:
            return None
        self._answered = state["prompt"]
        print(f"{state['suite']}/{state['step']}: {request['send']}", flush=True)
        legs = state["example_legs"]
        if request["send"] == "complex_order" and not legs:
            legs = self.get(f"/api/strategies/{request['symbol']}")["legs"]
        return request | {"legs": legs}


def new_ids():
    """ClOrdIDs that no earlier start of the client has used."""
    start = time.time_ns() // 1_000_000
    return (f"{start}-{number}" for number in itertools.count(1))


def split_osi(symbol):
    """The root, YYYYMMDD, C or P, and the strike in thousandths. None for a stock."""
    if len(symbol) <= 15:
        return None
    return symbol[:-15], f"20{symbol[-15:-9]}", symbol[-9], int(symbol[-8:])
