"""Orders, cancels and replaces, and the reports that answer them."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from exchange.journal.records import Batch
from exchange.model.commands import AwayQuote, NewOrder
from exchange.model.orders import Instructions
from tests.fix.wire import in_one_write
from tests.support.fix_client import SERIES, utc_now

CALL = "XYZ270115C00055000"
BY_SYMBOL_ALONE = dict.fromkeys((200, 205, 201, 202))


def cancel(client, name, target, fields=None):
    client.send("F", {11: name, 41: target, 60: utc_now()} | (fields or {}))


def replace(client, name, target, qty, price, fields=None):
    client.send("G", {11: name, 41: target, 38: qty, 44: price, 60: utc_now()} | (fields or {}))


def journaled_orders(exchange):
    batches = exchange.call(lambda: list(exchange.hub.journal.read(Batch)))
    commands = [step.command for _, batch in batches for step in batch.steps]
    return [command for command in commands if isinstance(command, NewOrder)]


def test_an_acknowledgement_and_its_fills(algo, peer):
    algo.order("A", "buy", 10, "1.20", {115: "ABCD", 47: "C", 59: 0, 9303: "B"})
    common = {128: "ABCD", 20: 0, 11: "A", **SERIES, 54: 1, 38: 10, 44: "1.20", 59: 0, 77: "O"}
    state = {150: 0, 39: 0, 32: 0, 31: 0, 14: 0, 151: 10, 6: 0, 9730: "A"}
    ack = algo.expect("8", common | state | {60: "20270104-15:00:00.000000"})
    assert re.fullmatch("[0-9A-Z]{12}", ack[37])

    peer.order("B", "sell", 4, "1.20")
    peer.order("C", "sell", 6)
    trade = {37: ack[37], 31: "1.20", 6: "1.20", 442: 1, 382: 1, 337: "PEER", 75: "20270104"}
    trade |= {9730: "A", 58: "21.8(d)(1)"}
    first = algo.expect("8", common | trade | {150: 1, 39: 1, 32: 4, 14: 4, 151: 6})
    second = algo.expect("8", common | trade | {150: 2, 39: 2, 32: 6, 14: 10, 151: 0})

    theirs = peer.drain()
    assert [report.pick(150, 9730, 44) for report in theirs] == [
        ("0", "R", "1.20"),
        ("2", "R", "1.20"),
        ("0", "R", None),
        ("2", "R", None),
    ]
    reports = [ack, first, second, *theirs]
    assert len({report[17] for report in reports}) == len(reports)
    for report in reports:
        assert re.fullmatch("N[0-9A-Z]{8}" if report[32] == "0" else "0[0-9A-Z]{8}", report[17])


def test_a_routed_fill_names_the_venue(exchange, algo):
    exchange.call(lambda: exchange.hub.submit(AwayQuote(CALL, None, 0, 12_000, 5, "ARCA")))
    algo.rest(qty=5)
    assert algo.expect("8", {150: 2, 9730: "X", 375: "ARCA", 337: None})[17].startswith("R")


def test_an_order_by_cboe_symbol_is_answered_by_cboe_symbol(exchange, algo, peer):
    symbol = exchange.hub.venue.listing.find(CALL).cboe_symbol
    ack = algo.rest(fields=BY_SYMBOL_ALONE | {55: symbol})
    assert ack.pick(55, 200, 202) == (symbol, None, None)
    peer.rest(side="sell")
    peer.expect("8", {150: 2, **SERIES})
    algo.expect("8", {150: 2, 55: symbol, 200: None})


@pytest.mark.parametrize(
    "name",
    [
        {202: "56.5"},
        {202: "55.0001"},
        {202: "999999"},
        {202: None},
        {205: "32"},
        {200: "212701"},
        {55: "xyz"},
        BY_SYMBOL_ALONE,
        BY_SYMBOL_ALONE | {55: "0zzzzz"},
        BY_SYMBOL_ALONE | {55: CALL},
    ],
)
def test_an_unknown_series_is_answered_as_it_was_named(algo, name):
    algo.order("A", "buy", 1, "1.20", name)
    assert algo.expect("8", SERIES | name | {150: 8, 39: 8, 103: 1})[58].startswith("Y: ")


def test_every_instruction_reaches_the_exchange(exchange, algo):
    fields = {115: "ABCD", 116: "D1", 1: "ACCT", 439: "123", 440: "MM1", 9324: "opt", 7933: "WXYZ"}
    fields |= {47: "M", 77: "C", 59: 6, 126: "20270105-15:00:00.250", 40: 4, 99: "1.10", 18: "f"}
    fields |= {110: 2, 111: 5, 8020: 1, 9303: "PL", 9479: "m", 1462: "MMBB", 7928: "NFa"}
    algo.order("A", "buy", 10, "1.20", fields | {7699: 7, 7692: "SF"})
    echoed = {
        tag: fields[tag] for tag in (1, 439, 440, 9324, 7933, 77, 59, 99, 18, 111, 8020, 1462)
    }
    algo.expect("8", echoed | {128: "ABCD", 129: "D1", 126: "20270105-15:00:00.250000"})

    (command,) = journaled_orders(exchange)
    assert command.refusal is None
    assert command.order.how == Instructions(
        firm="ABCD",
        capacity="M",
        tif="gtd",
        open_close="close",
        routing="post_only",
        slide="multiple_price_adjust",
        iso=True,
        expire_ns=1_799_161_200_250_000_000,
        stop_price=11_000,
        min_qty=2,
        max_floor=5,
        display_range=1,
        preferred="MMBB",
        prevent_match="NFa",
        group_id=7,
        risk_reset="SF",
        echo=(
            ("ClearingFirm", "ABCD"),
            ("OnBehalfOfSubID", "D1"),
            ("Account", "ACCT"),
            ("CMTANumber", "123"),
            ("ClearingAccount", "MM1"),
            ("ClearingOptionalData", "opt"),
            ("RoutingFirmID", "WXYZ"),
        ),
    )


@pytest.mark.parametrize(
    ("fields", "read_as"),
    [
        ({44: "1.2"}, {44: "1.20"}),
        ({44: "0001.20000000000000"}, {44: "1.20"}),
        ({44: ".05"}, {44: "0.05"}),
        ({44: "2."}, {44: "2.00"}),
        ({44: "1.13"}, {44: "1.13"}),
        ({38: "002000.00"}, {38: 2000}),
        ({202: "055.000", 205: "015", 201: "01"}, SERIES),
        ({52: "20270104-15:00:00", 60: "20270104-15:00:00.123"}, {}),
        ({52: "20270104-15:00:00.123456", 60: "20270104-15:00:00.123456789"}, {}),
        ({60: "20161231-23:59:60.123456789012"}, {}),
        ({21: 1, 5000: "ignored", 58: "a=b", 43: "N", 97: "N"}, {}),
        ({11: "a=b"}, {11: "a=b"}),
    ],
)
def test_spellings(algo, fields, read_as):
    algo.order("A", "buy", 1, "1.20", fields)
    algo.expect("8", {150: 0} | read_as)


@pytest.mark.parametrize(
    ("tag", "value", "code"),
    [
        *((tag, None, 1) for tag in (11, 38, 40, 47, 54, 55, 60, 167, 52)),
        *((tag, "", 4) for tag in (11, 44, 1)),
        *((44, text, 6) for text in ("1,20", "+1.20", "1e0", "NaN", ".", " 1.2", b"\xb2")),
        *((60, text, 6) for text in ("20270104", "20270230-10:00:00", "20270104-10:00:00.")),
        *((tag, "x", 6) for tag in (38, 52, 110, 126, 200, 202, 205, 7699)),
        *((tag, "w", 5) for tag in (18, 40, 43, 47, 54, 59, 77, 97, 167, 9303, 9479)),
        (201, "2", 5),
        (1, "x" * 1_025, 5),
    ],
)
def test_a_malformed_order_gets_a_reject_naming_the_tag(algo, tag, value, code):
    algo.order("A", "buy", 1, "1.20", {tag: value})
    (reject,) = algo.drain()
    assert reject.pick(35, 45, 371, 372, 373) == ("3", "2", str(tag), "D", str(code))
    assert f"({tag})" in reject[58]


@pytest.mark.parametrize(
    ("fields", "letter", "mention"),
    [
        *(({11: text}, "A", "(11)") for text in ("a b", "a,b", "a;b", "a|b", "a@b", 'a"b', "~a")),
        ({11: "x" * 21}, "A", "(11)"),
        ({11: b"caf\xe9"}, "A", "(11)"),
        ({43: "Y", 122: "20010101-00:00:00"}, "A", "(43)"),
        ({44: None}, "A", "(44)"),
        ({40: 1}, "A", "(44)"),
        ({44: "1.200001"}, "A", "(44)"),
        ({44: "9" * 30}, "A", "(44)"),
        ({44: "1.205"}, "A", "1.205"),
        ({44: "-1"}, "A", "price"),
        ({38: "1.5"}, "A", "(38)"),
        ({38: "-1"}, "A", "(38)"),
        ({38: "9" * 30}, "M", "(38)"),
        ({38: 25_001}, "M", "25"),
        ({99: "1.00"}, "A", "(99)"),
        ({40: 4}, "A", "(99)"),
        ({59: 6}, "A", "(126)"),
        ({59: 6, 126: "99991231-00:00:00"}, "A", "(126)"),
        ({111: "-1"}, "A", "(111)"),
        ({7699: 70_000}, "A", "(7699)"),
        ({115: "toolong"}, "A", "(115)"),
        ({1: "x" * 17}, "A", "(1)"),
        ({7928: "ZZ"}, "A", "(7928)"),
        ({18: "G"}, "A", "all or none is not simulated"),
        ({9370: "1"}, "X", "no auction"),
        ({9370: "?"}, "A", "(9370)"),
        ({9303: "X"}, "A", "not simulated"),
        ({9303: "BS"}, "A", "Step-Up"),
        ({9400: "DIRC", 100: "A"}, "A", "directed routing"),
    ],
)
def test_a_refused_order_gets_a_letter_and_what_to_change(algo, fields, letter, mention):
    algo.order("A", "buy", 1, "1.20", fields)
    text = algo.expect("8", {150: 8, 39: 8, 151: 0})[58]
    assert text.startswith(f"{letter}: ")
    assert mention in text


def test_a_refusal_is_journaled(exchange, algo):
    algo.order("A", "buy", 1, "1.20", {18: "G"})
    assert algo.expect("8")[58] == str(journaled_orders(exchange)[0].refusal)


def test_a_live_cl_ord_id_is_a_duplicate(algo):
    algo.rest()
    algo.order("A", "buy", 1, "1.20")
    assert algo.expect("8", {150: 8, 103: 6})[58].startswith("D: ")


@pytest.mark.parametrize(("off_s", "exec_type"), [(0, 0), (-40, 8), (40, 8), (-4_000, 8)])
def test_an_order_from_a_wrong_clock_is_stale(start, off_s, exec_type):
    algo = start(max_clock_skew_s=20).logged_on()
    stamp = f"{datetime.now(UTC) + timedelta(seconds=off_s):%Y%m%d-%H:%M:%S}"
    algo.order("A", "buy", 1, "1.20", {52: stamp})
    algo.expect("8", {150: exec_type, 103: exec_type or None})


def test_orders_in_the_strict_hold_are_refused(start):
    algo = start(strict_session=True).client()
    with in_one_write(algo):
        algo.send("A", {108: 30})
        algo.order("A", "buy", 1, "1.20")
    algo.expect("A")
    assert algo.expect("8", {150: 8})[58].startswith("y: ")


def test_past_the_rate_limit_orders_are_refused_and_replaces_cancel(start, monkeypatch):
    algo = start(rate_limit=2).logged_on()
    now_ns = [1_800_000_000 * 10**9]
    monkeypatch.setattr("gateways.fix.port.time_ns", lambda: now_ns[0])
    algo.rest("A")
    algo.rest("B")
    now_ns[0] += 10**9 - 1
    algo.order("C", "buy", 1, "1.20")
    assert algo.expect("8", {150: 8})[58].startswith("K: ")
    replace(algo, "A2", "A", 5, "1.20")
    algo.expect("8", {150: 4, 11: "A2", 41: "A"})
    cancel(algo, "B2", "B")
    algo.expect("8", {150: 4, 11: "B2", 41: "B"})
    now_ns[0] += 1
    algo.rest("D")


def test_a_replace_and_a_cancel_by_either_id(algo):
    order_id = algo.rest()[37]
    replace(algo, "B", "A", 7, "1.25")
    algo.expect("8", {150: 5, 39: 5, 11: "B", 41: "A", 37: order_id, 38: 7, 44: "1.25", 151: 7})
    cancel(algo, "C", None, {37: order_id})
    report = algo.expect("8", {150: 4, 39: 4, 11: "C", 41: "B", 37: order_id, 151: 0})
    assert report[58].startswith("U: ")


def test_cancel_rejects(algo, peer):
    cancel(algo, "X", "NOBODY")
    algo.expect("9", {11: "X", 41: "NOBODY", 37: "NONE", 39: 8, 434: 1, 102: 1})
    order_id = algo.rest(fields={1: "ACCT"})[37]
    replace(algo, "B", "A", 10, None)
    assert "(44)" in algo.expect("9", {37: order_id, 39: 0, 434: 2, 102: 2, 1: "ACCT"})[58]
    peer.rest(side="sell")
    algo.expect("8", {150: 2})
    cancel(algo, "C", "A")
    algo.expect("9", {37: order_id, 39: 2, 434: 1, 102: 0})


def test_a_cancel_must_name_its_order(algo):
    cancel(algo, "X", None)
    algo.expect("3", {371: 41, 373: 1})


def test_an_unreadable_order_id_cancels_nothing(algo):
    algo.rest()
    cancel(algo, "X", "A", {37: "not-an-id"})
    algo.expect("9", {102: 1})


def test_a_failed_replace_can_cancel_the_order(algo):
    algo.rest()
    replace(algo, "B", "A", 10, "1.205", {9619: "Y"})
    algo.expect("9", {11: "B"})
    algo.expect("8", {150: 4, 11: "A", 41: None})


def test_poss_resend_drops_an_order_and_whatever_was_already_done(algo):
    algo.order("DROPPED", "buy", 1, "1.20", {97: "Y"})
    algo.rest()
    for _ in range(2):
        replace(algo, "B", "A", 5, "1.20", {97: "Y"})
    for _ in range(2):
        cancel(algo, "C", "B", {97: "Y"})
    assert [report.pick(150, 11) for report in algo.drain()] == [("5", "B"), ("4", "C")]


@pytest.mark.parametrize("opted_in", [True, False])
def test_optional_fields_and_refills(start, opted_in):
    flags = dict.fromkeys(("report_working_price", "report_capacities", "report_refills"), True)
    exchange = start(**flags if opted_in else {})
    algo = exchange.logged_on()
    ack = algo.rest(fields={111: 2})
    exchange.logged_on("PEER").rest(side="sell", qty=2, fields={47: "B"})
    fill, *refills = algo.drain()
    got = (*ack.pick(9690, 9691, 47), fill.get(7694))
    assert got == (("1.20", "1.20", "F", "B") if opted_in else (None,) * 4)
    assert [(*each.pick(150, 378), 198 in each) for each in refills] == [
        ("D", "6", True)
    ] * opted_in
