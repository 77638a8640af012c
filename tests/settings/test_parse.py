import re
from datetime import date, datetime
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import inspect, msgpack

from exchange.settings.fields import Band
from exchange.settings.parse import SettingsError, parse_settings
from exchange.settings.schema import Settings

ROOT = Path(__file__).parents[2]
CLASS = "[classes.XYZ]\nexpirations = [2027-01-15]\n"
LISTED = CLASS + "strikes = [55]\n"
SESSION = '[[sessions]]\ncomp_id = "ALGO"\n'
BOE = '[[sessions]]\nprotocol = "boe"\n'


def test_an_empty_file_gives_the_defaults():
    assert parse_settings("") == Settings()


@pytest.mark.parametrize(
    ("stock_price", "text"), [(56, "equities.XYZ.start_price gives XYZ another"), (0, "too small")]
)
def test_a_stock_and_its_class_share_one_start_price_above_zero(stock_price, text):
    with pytest.raises(SettingsError, match=text):
        parse_settings(f"{LISTED}start_price = 55\n[equities.XYZ]\nstart_price = {stock_price}\n")


def test_the_contracts_example_is_accepted():
    contract = ROOT.parent / "shared" / "contract.md"
    if not contract.exists():
        pytest.skip("the contract is not beside this checkout")
    parsed = parse_settings(contract.read_text().split("```toml")[1].split("```")[0])
    assert [session.key for session in parsed.sessions] == [
        "options-fix:ALGO:0001",
        "options-boe:MM01:0001",
    ]
    assert parsed.classes["XYZ"].max_composite_width == (Band(0, 10_000),)


@pytest.mark.parametrize(
    ("spelling", "price"),
    [("55", 550_000), ("0.07", 700), ('"0.07"', 700), ("1.005", 10_050), ('" 2.50 "', 25_000),
     ("1e2", 1_000_000), ("99_999.999", 999_999_990), ('".5"', 5_000)],
)  # fmt: skip
def test_prices_are_exact(spelling, price):
    assert parse_settings(f"{CLASS}strikes = [{spelling}]").classes["XYZ"].strikes == (price,)


def test_quoted_values_and_any_letter_case_are_accepted():
    parsed = parse_settings(
        'seed = "7"\nrules_as_of = "2019-03-15"\nliquidity.enabled = "True"\n'
        '[clock]\nmode = "MANUAL"\nspeed = "2.5"\nstart = "2027-01-04 09:00:00"'
    )
    assert (parsed.seed, parsed.rules_as_of, parsed.liquidity.enabled) == (
        7,
        date(2019, 3, 15),
        True,
    )
    assert (parsed.clock.mode, parsed.clock.speed) == ("manual", 2.5)
    assert parsed.clock.start == datetime(2027, 1, 4, 9)


@pytest.mark.parametrize("moment", ["2027-01-04T15:00:00Z", "2027-01-04T16:00:00+01:00"])
def test_a_time_with_a_zone_becomes_eastern(moment):
    assert parse_settings(f"clock.start = {moment}").clock.start == datetime(2027, 1, 4, 10)


TWO_BANDS = (Band(0, 5_000), Band(20_500, 8_000))


@pytest.mark.parametrize(
    ("spelling", "table"),
    [
        ("1", (Band(0, 10_000),)),
        ('"Off"', ()),
        ('{ "2.05" = 0.8, "0" = "0.50" }', TWO_BANDS),
        ("{ 0 = 0.5, 2.05 = 0.8 }", TWO_BANDS),
        ("[[0, 0.5], [2.05, 0.8]]", TWO_BANDS),
        ("[{ start = 0, amount = 0.5 }, { start = 2.05, amount = 0.8 }]", TWO_BANDS),
        ("{ 0 = 0.5, 100 = { percent = 4 } }", (Band(0, 5_000), Band(1_000_000, 0, 4))),
    ],
)
def test_price_tables(spelling, table):
    parsed = parse_settings(f"{LISTED}max_composite_width = {spelling}")
    assert parsed.classes["XYZ"].max_composite_width == table


FAULTS = [
    ("sead = 1", "sead: unknown key; did you mean seed?"),
    ("[listen]\nfix = 1", "listen.fix: unknown key; use one of host, control"),
    (SESSION + "Sub_ID = '2'", "sessions[0].Sub_ID: unknown key; did you mean sub_id?"),
    ("seed = -1", "seed: -1 is too small; use at least 0"),
    ("seed = 1.5", "seed: expected a whole number, not 1.5"),
    ("seed = true", "seed: expected a whole number, not true"),
    ("seed = 1e999999", "seed: expected a whole number"),
    ("seed = " + "9" * 5_000, "too many digits"),
    ("seed = " + "[" * 5_000, "nested too deeply"),
    ("clock = 1", "clock: expected a table"),
    ("clock.mode = 'fast'", 'clock.mode: expected one of manual, real, not "fast"'),
    ("clock.speed = 0", "clock.speed: 0 is too small; use more than 0"),
    ("clock.speed = nan", "clock.speed: expected a number"),
    ("clock.start = 2027-01-04", "clock.start: expected a date and Eastern time"),
    ("clock.start = 1999-01-04T10:00:00", "clock.start: use a year from 2000 to 2099"),
    ("rules_as_of = '01/02/2019'", "rules_as_of: expected a date such as"),
    ("listen.control = 65536", "listen.control: 65,536 is too large; use at most 65,535"),
    ("listen.control = 9001", "listen.options_fix: port 9001 is also that of listen.control"),
    ("listen.host = ''", "listen.host: expected an address"),
    ("[sessions]\ncomp_id = 'A'", "sessions: expected a list, each under [[sessions]]"),
    ("[[sessions]]", "sessions[0].comp_id: missing"),
    (SESSION * 2, "sessions[1]: duplicate of sessions[0]"),
    (SESSION + "username = 'A'", "sessions[0].username: a FIX session is named by comp_id"),
    (SESSION + "password = 'x'", "sessions[0].password: Cboe's FIX Logon has no password"),
    (SESSION + "firm = 'TOOLONG'", "sessions[0].firm: expected 1 to 4 capital letters"),
    (SESSION + f"rate_limit = {2**64}", "sessions[0].rate_limit: 18,446,744,073,709,551,616 is"),
    (SESSION + "sub_id = 0001", 'in quotes, as in "0001"'),
    (BOE + "comp_id = 'A'", "sessions[0].comp_id: a BOE session is named by username"),
    (BOE + "username = 'MAKER'", "sessions[0].username: does not fit BOE; use at most 4"),
    ("[classes.xyz]", "classes.xyz: expected 1 to 6 capitals"),
    (LISTED + "overlays = ['pmm']", 'classes.XYZ.overlays: "pmm" needs the Customer overlay'),
    (LISTED + "overlays = ['dpm_participation']", "needs the Customer overlay"),
    (LISTED + "overlays = ['dpm_small_order']", "needs the Customer overlay"),
    (LISTED + "ticks = penny", "put text in quotes"),
    (LISTED + "strikes = [1]", "given twice"),
    (LISTED + "max_composite_width = 'wide'", 'expected one amount, "off", or a table'),
    (LISTED + "max_composite_width = { 1 = 2 }", "the first row must start at 0"),
    (LISTED + "max_composite_width = [[0, 1], [5, 2], [3, 2]]", "in rising order"),
    (LISTED + "accepts_from = 09:31:00", "XYZ.accepts_from: 09:31:00 is after opens_at, 09:30:00"),
    ("[equities.A]\naccepts_from = 07:01:00", "A.accepts_from: 07:01:00 is after early_session_"),
    ("[equities.A]\npre_opening_from = 06:30:00", "07:00:00 is after pre_opening_from, 06:30:00"),
    ("[equities.A]\nopens_at = 07:30:00", "A.pre_opening_from: 08:00:00 is after opens_at"),
    ("[equities.A]\ncloses_at = 09:00:00", "A.opens_at: 09:30:00 is after closes_at"),
    ("[equities.A]\ncloses_at = 09:30:00", "A.closes_at: 09:30:00 is not after opens_at"),
    ("[equities.A]\ncloses_at = 21:00:00", "21:00:00 is after post_closing_until, 20:00:00"),
    (LISTED + "closes_at = 09:30:00", "XYZ.closes_at: 09:30:00 is not after opens_at"),
    (LISTED + "closes_at = '16:00:00Z'", "classes.XYZ.closes_at: "),
    (LISTED + "closes_at = 09:31:00\nopening_delay_ms = 60000", "so nothing opens"),
    (BOE + "username = 'A'\nrole = 'drop'", "sessions[0].role: drop copies are sent over FIX"),
    (SESSION + "prevent_match = 'XF'", "sessions[0].prevent_match: expected an action"),
    (CLASS, "classes.XYZ.strikes: missing"),
    ("classes.XYZ.strikes = [5]", "classes.XYZ.expirations: missing"),
    (CLASS + "strikes = [5, '5.0']", "classes.XYZ.strikes: 5.00 is listed twice"),
    (CLASS + "strikes = [5, 0]", "classes.XYZ.strikes[1]: 0.00 does not fit an OSI symbol"),
    (CLASS + "strikes = [100000]", "does not fit an OSI symbol"),
    (CLASS + "strikes = [1.0005]", "does not fit an OSI symbol"),
    (CLASS + "strikes = [1.00001]", "more than four decimal places"),
    (CLASS + "strikes = ['1,5']", 'expected a price such as 1.25, not "1,5"'),
    (f"clock.start = 2099-11-02T10:00:00\n{LISTED}monthly_expirations = 3", "run past 2099"),
    ("".join(f"[equities.A{n}]\n" for n in range(1_001)), "keep at most 1,000"),
    (f"{CLASS}monthly_expirations = 36\nstrikes = {list(range(1, 14_000))}", "series are too many"),
]


@pytest.mark.parametrize(("text", "message"), FAULTS, ids=[message[:40] for _, message in FAULTS])
def test_a_fault_is_named_on_one_line(text, message):
    with pytest.raises(SettingsError, match=re.escape(message)) as caught:
        parse_settings(text)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("value", ["hunter2", "'hunter2-hunter2'", "2.718"])
def test_a_password_is_never_echoed(value):
    with pytest.raises(SettingsError, match="password") as caught:
        parse_settings(f"{BOE}username = 'A'\npassword = {value}")
    assert value.strip("'") not in str(caught.value)


def _keys(kind, header="", prefix=""):
    """Every setting, as the lines that come before its value."""
    for field in kind.fields:
        inner = field.type.type if isinstance(field.type, inspect.Metadata) else field.type
        yield f"{header}{prefix}{field.name} = "
        if isinstance(inner, inspect.StructType):
            yield from _keys(inner, header, f"{prefix}{field.name}.")
        elif field.name == "sessions":
            yield from _keys(inner.item_type, SESSION)
        elif field.name in ("classes", "equities"):
            yield from _keys(inner.value_type, f"[{field.name}.XYZ]\n")


KEYS = list(_keys(inspect.type_info(Settings)))
SCALARS = st.sampled_from(
    ["0", "-1", "1.5", "inf", "1e400", "true", "''", "'A'", "'off'", '"\\n"', "10:00:00",
     "2027-01-15", "0001-01-01T00:00:00Z", "9999-12-31T23:59:59-10:00", str(2**63)]
)  # fmt: skip
VALUES = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.tuples(st.sampled_from(["0", "1.5", "start", "XYZ"]), inner).map(
            lambda pair: f"{{ {pair[0]} = {pair[1]} }}"
        )
    ),
    max_leaves=4,
)


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_is_refused_or_can_be_journaled(key, value):
    try:
        parsed = parse_settings(key + value)
    except SettingsError:
        return
    assert msgpack.decode(msgpack.encode(parsed), type=Settings) == parsed


def test_every_setting_is_in_the_manual():
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    names = {re.findall(r"\w+", key)[-1] for key in KEYS}
    assert {name for name in names if not re.search(rf"[`.\[]{name}[`.\]]", manual)} == set()
