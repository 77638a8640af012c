"""The format: its values, its comparisons, and the mistakes found before anything starts."""

import re
from decimal import Decimal
from pathlib import Path

import pytest

from gateways.certification.suites.files import BUILT_IN_SUITES, find_files, load_suite
from gateways.certification.suites.matching import mismatch
from gateways.certification.suites.values import BadValueError, filled_in
from gateways.errors import InputError
from tests.support.server import ROOT, run_cli

ORDER = 'post = "/api/orders", with = { firm = "A", symbol = "{call}", side = "buy"'
SCOPE = {"order": {"side": "sell", "price": "1.10", "qty": "7", "44": "1.1"}, "rows": [1, 2]}


def load(tmp_path, text, client=True):
    path = tmp_path / "mine.toml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_suite(path, client)


@pytest.mark.parametrize(
    "actions, message",
    [
        ('{ expct = "fill" }', "do[1].expct: not an action; did you mean expect?"),
        ('{ expect = "fil" }', 'do[1].expect: "fil" is not a kind of message; did you mean fill?'),
        ('{ expect = "fill", wher = {} }', "do[1].wher: unknown key; did you mean where?"),
        ('{ expect = "fill", has = { levaes = 0 } }', "do[1].has.levaes: no message has a field"),
        ('{ expect = "fill", has = { LastPX = 1 } }', "did you mean LastPx?"),
        ('{ expect = "fill", has = { qty = "> many" } }', "do[1].has.qty: > needs a number"),
        ('{ expect = "fill", within_s = 0 }', "do[1].within_s: 0 is too small"),
        ('{ expect = "fill", get = "/healthz" }', "do[1].get: cannot share an entry with expect"),
        ('{ expect = "fill", as = "call" }', "do[1].as: call already has a meaning"),
        ('{ expect = "fill", only = { protocol = "FOX" } }', "do[1].only.protocol: "),
        ('{ answer = "accepted" }', "do[1].answer: must follow an expect of an order"),
        ('{ post = "/api/order" }', "did you mean /api/orders?"),
        ('{ get = "/api/trades?symbl={call}" }', "do[1].get: symbl: unknown key"),
        (f"{{ {ORDER} }} }}", "do[1].with.qty: missing; add it"),
        (f"{{ {ORDER}, qty = 0 }} }}", "do[1].with.qty: 0 is too small; use at least 1"),
        (
            f"{{ {ORDER}, qty = 1, prise = 1 }} }}",
            "do[1].with.prise: unknown key; did you mean price",
        ),
        (f'{{ {ORDER}, qty = "{{size}}" }} }}', 'do[1].with.qty: unknown name "size"'),
        (f'{{ {ORDER}, qty = "{{2 ** 9}}" }} }}', "do[1].with.qty: cannot read"),
        (f'{{ {ORDER}, qty = "{{1" }} }}', "do[1].with.qty: a brace has no partner"),
        (
            f'{{ {ORDER}, qty = 1, legs = [{{ symbol = "{{put}}", side = "by" }}] }} }}',
            "do[1].with.legs[1].side: expected one of buy, sell",
        ),
        (
            f'{{ {ORDER}, qty = 1 }}, as = "o" }}, {{ delete = "/api/orders/{{o.orderid}}" }}',
            "do[2].delete: o.orderid: the answer has no field",
        ),
        ('{ get = "/api/books/X", has = { bids = [{ size = 1 }] } }', "do[1].has.bids.0.size: "),
        ('{ fault = "dorp" }', "do[1].fault: expected one of"),
        ('{ fault = "drop", with = { qty = 1 } }', "do[1].with.qty: drop does not take it"),
        ('{ fault = "fill" }', "do[1].with.order_id: missing"),
        ("", "do: missing"),
    ],
)
def test_a_mistake_is_named_by_file_step_and_key(tmp_path, actions, message):
    with pytest.raises(InputError) as error:
        load(tmp_path, f'[[steps]]\nid = "mine"\ndo = [{actions}]')
    assert str(error.value).startswith(f"{tmp_path / 'mine.toml'}: step mine: ")
    assert message in str(error.value)


STEP = '[[steps]]\nid = "a"\ndo = [{ get = "/healthz" }]\n'


@pytest.mark.parametrize(
    "text, client, message",
    [
        ("", True, "steps: missing"),
        ("title = \u201cx\u201d", True, "replace the curly quotes"),
        (STEP + STEP, True, "steps[2].id: a is given twice"),
        (STEP + 'needs = "a"', True, 'step a: needs: "a" is not an earlier step'),
        ("settings = { seed = 2 }\n" + STEP, True, "settings: only a scenario has these"),
        ("settings = { sed = 2 }\n" + STEP, False, "settings.sed: unknown key; did you mean seed?"),
        ('[[steps]]\nid = "a"\ndo = [{ expect = "fill" }]', False, "needs a client"),
        ('variants = [{ name = "x" }]\n' + STEP + 'only.variant = "y"', False, "only.variant"),
        ('values = { a = "{b}" }\n' + STEP, True, 'values.a: unknown name "b"'),
        (
            'variants = [{ name = "x", values.ms = 1 }, { name = "y", values.ms = -1 }]\n'
            '[[steps]]\nid = "a"\ndo = [{ post = "/api/clock", with.advance_ms = "{ms}" }]',
            False,
            "step a: do[1].with.advance_ms: -1 is too small",
        ),
    ],
)
def test_mistakes_in_the_file_as_a_whole(tmp_path, text, client, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(tmp_path, text, client)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_copy_saved_on_windows_is_the_same_suite(tmp_path, encoding):
    (original,) = find_files(["orders"], "suites")
    copy = load(tmp_path, original.read_text().replace("\n", "\r\n").encode(encoding))
    assert copy.steps == load_suite(original, client=True).steps


def test_the_built_in_suites_are_listed_and_printed_and_every_step_has_an_instruction():
    listed = run_cli("certify", "--list").stdout.splitlines()
    assert tuple(line.split()[0] for line in listed) == BUILT_IN_SUITES
    printed = run_cli("certify", "--print", "session").stdout
    assert printed == (ROOT / "config/suites/session.toml").read_text()
    for path in find_files(["all"], "suites"):
        assert all(step.say for step in load_suite(path, client=True).steps)


def test_a_name_that_is_neither_built_in_nor_a_file():
    with pytest.raises(InputError, match="did you mean orders"):
        find_files(["order"], "suites")
    assert find_files(["session", "x.toml", "session"], "suites")[1:] == [Path("x.toml")]


def test_the_manual_s_examples_load(tmp_path):
    suite, scenario = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/suites.md").read_text(), re.S)
    assert [step.id for step in load(tmp_path, suite).steps] == ["logon", "hedge"]
    assert len(load(tmp_path, scenario, client=False).variants) == 2
    assert run_cli("scenario", tmp_path / "mine.toml").returncode == 0


@pytest.mark.parametrize(
    "text, value",
    [
        ("{order.price + 0.05 * order.sign}", Decimal("1.05")),
        ("{(order.qty + 1) // 2}", 4),
        ("{-order.44}", Decimal("-1.1")),
        ("{order.opposite} {rows.last} {{x}}", "buy 2 {x}"),
        ("{rows}", [1, 2]),
    ],
)
def test_values_are_exact(text, value):
    assert filled_in(text, SCOPE) == value


@pytest.mark.parametrize("text", ["{order.tif}", "{order.side + 1}", "{1 / 0}", "{f(1)}", "{}"])
def test_a_value_that_cannot_be_worked_out(text):
    with pytest.raises(BadValueError):
        filled_in(text, SCOPE)


@pytest.mark.parametrize(
    "wanted, difference",
    [
        ({"price": Decimal("1.1"), "qty": ">= 7", "tif": "", "side": "*", "reset": False}, None),
        ({"side": ["buy", "sell"], "qty": "!= 8"}, None),
        ({"qty": "< 7"}, "qty is 7, but should be < 7"),
        ({"44": ""}, "tag 44 is 1.1, but should be absent"),
        ({"tif": ["day", "gtc"]}, "tif is absent, but should be day or gtc"),
    ],
)
def test_comparisons(wanted, difference):
    assert mismatch(wanted, SCOPE["order"]) == difference


def test_a_list_is_compared_whole_or_by_any_entry():
    assert mismatch({"rows": [1]}, SCOPE) == "rows has 2 entries, but should have 1"
    assert mismatch({"rows": {"any": 2, "0": 1}}, SCOPE) is None
    assert mismatch({"rows": {"any": 3}}, SCOPE).startswith("no entry of rows fits")
