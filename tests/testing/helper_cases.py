"""A user's tests. test_plugin.py runs them in a project of their own, with the wheel installed."""

import asyncio
from contextlib import closing
from datetime import datetime, timedelta
from decimal import Decimal

import pytest
from fix_client import FixClient

from edgx_sim import ControlError, Exchange, WaitTimeoutError

CALL = "XYZ270115C00055000"


@pytest.fixture
def algo(edgx):
    with closing(FixClient(edgx.ports["options_fix"])) as client:
        assert client.logon()[34] == "1"
        yield client


@pytest.mark.parametrize("again", range(2))
def test_each_fill_is_returned_once_and_each_test_starts_clean(edgx: Exchange, algo, again):
    assert (edgx.now(), edgx.trades()) == (datetime(2027, 1, 4, 10), [])
    assert edgx.quote(CALL, "1.00", Decimal("1.20"), ask_size=3).ask_id
    algo.order("A", "buy", 10, "1.20")
    assert edgx.wait_for_order("A", session="ALGO").leaves == 7
    staged = edgx.order(CALL, "sell", 2, "1.10")
    first, second = edgx.wait_for_fill("A"), edgx.wait_for_fill(symbol=CALL)
    assert (first.side, first.qty, first.price) == ("buy", 3, Decimal("1.20"))
    assert (second.qty, second.trade.sell_firm) == (2, "FIRM")
    assert edgx.wait_for_fill(staged).side == "sell"
    assert edgx.book(CALL).bids == [(Decimal("1.20"), 5), (Decimal("1.00"), 10)]
    assert edgx.cancel(first.order).status == "cancelled"
    with pytest.raises(WaitTimeoutError):
        edgx.wait_for_fill(timeout=0)
    assert edgx.advance(timedelta(minutes=1), ms=5) == datetime(2027, 1, 4, 10, 1, 0, 5_000)


def test_a_timeout_says_what_was_seen(edgx, algo):
    algo.rest("RESTS")
    edgx.inject("reject", session="ALGO", text="not today")
    algo.order("A", "buy", 1, "1.00")
    algo.drain()
    with pytest.raises(WaitTimeoutError) as caught:
        edgx.wait_for_fill("A", timeout=0.01)
    for text in ("no fill for A within 0.01 s", "RESTS of ALGO: buy 10", "not today", "logged on"):
        assert text in str(caught.value)


def test_staging(edgx, algo):
    edgx.away(CALL, "1.00", "1.10")
    algo.order("A", "buy", 1, "1.10")
    assert edgx.wait_for_fill("A").trade.routed and edgx.trades() == []
    edgx.halt("XYZ")
    assert edgx.book(CALL).status == "halted" and edgx.book(CALL).hold
    edgx.resume("XYZ", force_open=True)
    assert edgx.order("XYZ", "buy", 100, 55).status == "open"
    put = edgx.add_series("XYZ", "2027-03-19", "put", "52.5")
    assert put == "XYZ270319P00052500" and edgx.book(put).bids == []
    assert not edgx.add_session(comp_id="LATE").connected
    with pytest.raises(ControlError, match="bid was rejected"):
        edgx.quote(CALL, "1.001", None)
    with pytest.raises(ControlError, match="not listed") as caught:
        edgx.book("NO SUCH")
    assert caught.value.status == 404
    edgx.restart()
    assert edgx.set_time("16:00") == datetime(2027, 1, 4, 16)
    assert edgx.book(CALL).status == "closed"


@pytest.mark.asyncio
async def test_a_client_on_the_same_loop_runs_during_a_wait(edgx, algo):
    await edgx.aio.quote(CALL, "1.00", "1.20")
    asyncio.get_running_loop().call_soon(algo.order, "A", "buy", 1, "1.20")
    with pytest.raises(WaitTimeoutError, match="blocked the event loop"):
        edgx.wait_for_fill("A", timeout=0.01)
    assert (await edgx.aio.wait_for_fill("A")).price == Decimal("1.20")
    with pytest.raises(TimeoutError):  # and the thread ends, or the loop would never close
        await asyncio.wait_for(edgx.aio.wait_for_fill(timeout=3_600), 0.01)


def test_aio_has_every_helper(edgx):
    helpers = {name for name, each in vars(Exchange).items() if callable(each) and name[0] != "_"}
    assert helpers == {name for name in dir(edgx.aio) if name[0] != "_"}


def listing(edgx):
    return {(s["root"], s["strike"]) for s in edgx.request("GET", "/api/symbols")["symbols"]}


@pytest.mark.edgx("[classes.ABC]\nexpirations = [2027-01-15]\nstrikes = [7.5]")
class TestMarkers:
    def test_text_replaces_the_classes(self, edgx):
        assert listing(edgx) == {("ABC", "7.50")}

    @pytest.mark.edgx(classes={"ABC": {"strikes": [Decimal(9)]}}, listen={"control": 1})
    def test_overrides_merge(self, edgx):
        assert listing(edgx) == {("ABC", "9.00")}

    @pytest.mark.edgx("early.toml", feeds={"options": {"units": [{"unit": 1, "spin_port": 0}]}})
    def test_a_path_and_more_ports(self, edgx):
        assert edgx.now().hour == 9 and "options_spin1" in edgx.ports


class TestProjectSettings:
    @pytest.fixture
    def edgx_settings(self):
        return {"clock": {"start": datetime(2027, 1, 5, 11)}}

    def test_the_fixture_and_the_ini_file_both_count(self, edgx):
        assert edgx.now() == datetime(2027, 1, 5, 11)
        assert edgx.request("GET", "/api/symbols")["stocks"] == ["XYZ", "INI"]
