"""The real QuickFIX engine reads our dictionaries and finds nothing wrong with what we send."""

import subprocess
import sys

import pytest

from exchange.model.commands import AwayQuote
from gateways.fix.dialect import DIALECTS
from gateways.fix.dictionary import dictionary_xml
from tests.fix.wire import field
from tests.support.fix_client import utc_now
from tests.support.quickfix_client import needs_quickfix

VALIDATE = """
import sys, quickfix
dictionary = quickfix.DataDictionary(sys.argv[1])
for line in sys.stdin:
    print(line.replace("\\x01", "|"))
    dictionary.validate(quickfix.Message(line.rstrip("\\n"), dictionary))
"""


def trade(exchange, algo):
    everything = {115: "ABCD", 116: "D1", 1: "A", 439: "1", 440: "M", 9324: "o", 7933: "WXYZ"}
    everything |= {111: 2, 8020: 1, 1462: "MMBB", 22017: "R", 9732: "Y", 109: "ME"}
    algo.order("A", "buy", 10, "1.20", everything)
    algo.order("B", "sell", 3, "1.20")
    algo.order("C", "buy", 1, "1.20", {59: 6, 126: utc_now(), 40: 4, 99: "1.10", 18: "f"})
    algo.order("D", "buy", 1, "1.20", {55: "nope", 205: "32"})
    algo.send("G", {11: "A2", 41: "A", 38: 9, 44: "1.21", 60: utc_now()})
    algo.send("G", {11: "A3", 41: "A2", 38: 9, 44: "1.215", 60: utc_now()})
    for name in ("A4", "A5"):
        algo.send("F", {11: name, 41: "A2", 60: utc_now()})
    algo.send("F", {11: "M", 7700: "Z", 60: utc_now()})
    algo.drain()
    away = AwayQuote("XYZ270115C00055000", None, 0, 13_000, 5, "ARCA")
    exchange.call(lambda: exchange.hub.submit(away))
    algo.order("E", "buy", 1, "1.30")
    algo.order("F", "buy", 1, "1.30", {9303: "B"})


@needs_quickfix
@pytest.mark.parametrize("market", DIALECTS)
def test_every_kind_of_message_that_we_send_is_valid(start, tmp_path, market):
    flags = dict.fromkeys(("report_working_price", "report_capacities", "report_refills"), True)
    exchange = start(market=market, **flags)
    algo = exchange.client()
    algo.logon(reset=True)
    if market == "options":
        trade(exchange, algo)
    algo.send("H", {115: "ABCD"})
    algo.send("1", {116: "D1"})
    algo.send("2", {7: 1, 16: 0})
    algo.send("0", {34: 99})
    algo.send("0", {34: 1})
    while algo.receive():
        pass
    exchange.stop()
    lines = (exchange.folder / "fix.log").read_bytes().splitlines(keepends=True)
    ours = [line.partition(b" : ")[2] for line in lines if field(line, 49) == "EDGX"]
    path = tmp_path / "dictionary.xml"
    path.write_text(dictionary_xml(market))

    command = [sys.executable, "-c", VALIDATE, path]
    result = subprocess.run(command, input=b"".join(ours), capture_output=True)

    assert result.returncode == 0, (result.stdout[-600:], result.stderr)
    assert {field(raw, 35) for raw in ours} >= set("A02345j")
    if market == "options":
        assert {field(raw, 150) for raw in ours} >= set("012458D")
