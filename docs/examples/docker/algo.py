"""Stages an offer through the control API, then buys from it over FIX. It needs simplefix."""

import itertools
import json
import os
import socket
from contextlib import closing
from datetime import UTC, datetime
from http.client import HTTPConnection

import simplefix

CALL = "XYZ270115C00055000"
CALL_IN_FIX = {55: "XYZ", 167: "OPT", 200: "202701", 205: "15", 201: 1, 202: "55"}


def now():
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def stage_offer(host, port, token, price):
    quote = {"firm": "DPMA", "symbol": CALL, "ask": price, "ask_size": 10}
    with closing(HTTPConnection(host, port, timeout=10)) as link:
        link.request("POST", "/api/quotes", json.dumps(quote), {"Authorization": f"Bearer {token}"})
        response = link.getresponse()
        if response.status != 200:
            raise RuntimeError(response.read().decode())


def buy(host, port, qty, limit):
    """Returns the price paid."""
    numbers, parser = itertools.count(1), simplefix.FixParser()

    def send(msg_type, fields):
        message = simplefix.FixMessage()
        header = {8: "FIX.4.2", 35: msg_type, 34: next(numbers), 49: "ALGO", 50: "0001"}
        for tag, value in (header | {56: "EDGX", 57: "TEST", 52: now()} | fields).items():
            message.append_pair(tag, value)
        link.sendall(message.encode())

    def wait_for(tag, value):
        while True:
            while (message := parser.get_message()) is None:
                if not (data := link.recv(4096)):
                    raise RuntimeError("the exchange closed the connection")
                parser.append_buffer(data)
            if message.get(tag) == value:
                return message
            if text := message.get(58):
                raise RuntimeError(text.decode())

    with socket.create_connection((host, port), timeout=10) as link:
        send("A", {98: 0, 108: 30, 141: "Y"})
        wait_for(35, b"0")  # the first Heartbeat says that orders are taken
        terms = {54: 1, 38: qty, 40: 2, 44: limit, 59: 3, 47: "C", 77: "O"}
        send("D", {11: os.urandom(8).hex(), **CALL_IN_FIX, **terms, 60: now()})
        fill = wait_for(39, b"2")
        send("5", {})
        wait_for(35, b"5")
        return fill.get(31).decode()


if __name__ == "__main__":
    exchange = os.environ["EXCHANGE_HOST"]
    stage_offer(exchange, 8080, os.environ["EXCHANGE_TOKEN"], "1.20")
    print(f"bought 3 {CALL} at {buy(exchange, 9001, 3, '1.25')}")
