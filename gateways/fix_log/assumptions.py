"""The settings for an imported run, and what had to be assumed to get them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from msgspec import structs

from exchange.model.calendar import is_trading_day
from exchange.model.instruments import Market, split_osi
from exchange.model.prices import format_price
from exchange.model.times import to_eastern
from exchange.settings.parse import SettingsError, parse_settings
from exchange.settings.schema import Settings
from exchange.settings.sessions import SessionSettings
from gateways.errors import InputError
from gateways.fix.dialect import BEGIN_STRING, EXCHANGE_ID
from gateways.fix_log.entries import Client
from gateways.fix_log.survey import Survey

_DEFAULT_SUB_ID = SessionSettings().sub_id
_TICKER = re.compile(r"[A-Z][A-Z0-9.]{0,7}")
_SESSION = """cancel_on_disconnect = "none"
max_order_size = 999999
rate_limit = 0
max_clock_skew_s = 0
"""
_CLASS = """ticks = "all_penny"
fat_finger = "off"
fat_finger_pre_open = "off"
drill_through = "off"
market_order_width = "off"
no_offer_check = false
"""


@dataclass
class Plan:
    settings: Settings
    sessions: dict[Client, SessionSettings]
    assumed: list[str]
    toml: str = ""  # the settings, if they were derived


def make_plan(found: Survey, given: Settings | None) -> Plan:
    toml = ""
    if given is None:
        toml = "\n".join(_tables(found))
        try:
            settings = parse_settings(toml)
        except SettingsError as error:
            raise InputError(f"the log does not make settings ({error}); give --config") from error
    else:
        clock = structs.replace(given.clock, start=_start(found, given))
        settings = structs.replace(given, clock=clock)
    sessions = {client: _session(client, found, settings) for client in found.markets}
    assumed = [*(_derived(found) if given is None else _given(given)), *_always(found, sessions)]
    return Plan(settings, sessions, assumed, toml)


def _start(found: Survey, given: Settings) -> datetime:
    """An earlier start on the same day stands: it decides whether the run has an opening."""
    first, start = to_eastern(found.start_ns), given.clock.start
    return start if start and start.date() == first.date() and start <= first else first


def _ids(client: Client) -> tuple[str, str]:
    """As settings can spell them."""
    comp_id, sub_id = (re.sub(r"[^A-Za-z0-9_.-]", "_", each)[:32] for each in client)
    return comp_id or "CLIENT", sub_id or _DEFAULT_SUB_ID


def _market(client: Client, found: Survey) -> Market:
    votes = found.markets[client]
    return "equities" if votes["equities"] > votes["options"] else "options"


def _session(client: Client, found: Survey, settings: Settings) -> SessionSettings:
    comp_id, sub_id = _ids(client)
    named = [each for each in settings.sessions if (each.comp_id, each.sub_id) == (comp_id, sub_id)]
    if not named:
        raise InputError(
            f'the log has orders from comp_id "{comp_id}" with sub_id "{sub_id}"; add that FIX '
            "session to the settings, or leave out --config"
        )
    return max(named, key=lambda each: each.market == _market(client, found))


def _tables(found: Survey) -> Iterator[str]:
    yield "# Derived from a FIX log. Correct it, and import again with --config.\n"
    yield f'[clock]\nmode = "manual"\nstart = {to_eastern(found.start_ns).isoformat()}\n'
    for (comp_id, sub_id), client in {_ids(client): client for client in found.markets}.items():
        yield (
            f'[[sessions]]\nmarket = "{_market(client, found)}"\ncomp_id = "{comp_id}"\n'
            f'sub_id = "{sub_id}"\n{_SESSION}'
        )
    expirations: dict[str, set[date]] = defaultdict(set)
    strikes: dict[str, set[int]] = defaultdict(set)
    for root, expiration, _, strike in filter(None, map(split_osi, found.series)):
        if strike:
            expirations[root].add(expiration)
            strikes[root].add(strike)
    for root in sorted(strikes):
        stock = found.underlyings.get(root, "")
        days = ", ".join(map(str, sorted(expirations[root])))
        prices = ", ".join(map(format_price, sorted(strikes[root])))
        yield (
            f'[classes.{root}]\nunderlying = "{stock if _TICKER.fullmatch(stock) else root}"\n'
            f"expirations = [{days}]\nstrikes = [{prices}]\n{_CLASS}"
        )
    for ticker in filter(_TICKER.fullmatch, sorted(found.stocks)):
        is_fine = "true" if ticker in found.half_penny else "false"
        yield f'[equities."{ticker}"]\nhalf_penny_tick = {is_fine}\n'


def _derived(found: Survey) -> Iterator[str]:
    yield "Sessions have no size limit and no cancel on disconnect."
    if found.series:
        yield (
            "Each class lists every expiration and strike that the log names for it, in pennies "
            "at all prices, with no Market Makers and with the checks against the NBBO off."
        )
    if found.stocks:
        yield "Every stock named is listed, with a half-penny tick if an order used one."


def _given(given: Settings) -> Iterator[str]:
    yield "Cboe symbols of series are those that the settings give them."
    if given.liquidity.enabled:
        yield "Simulated liquidity took no part in the import."


def _always(found: Survey, sessions: dict[Client, SessionSettings]) -> Iterator[str]:
    yield "Sequence numbers, rate limits and the age of SendingTime were not checked."
    if not is_trading_day(day := to_eastern(found.start_ns).date()):
        yield f"The first order is dated {day}, when the exchange is closed."
    for version, target in sorted(found.envelopes - {(BEGIN_STRING, EXCHANGE_ID)}):
        yield f"Messages in {version} to {target!a} were read as {BEGIN_STRING} to {EXCHANGE_ID}."
    for client, session in sessions.items():
        if client != (session.name, session.sub_id):
            yield f"The session {'/'.join(client)!a} is {session.key}."
        if len(+found.markets[client]) > 1:
            yield (
                f"{session.key} also has orders that look like the other market's. If two "
                "sessions share these IDs, import their logs separately."
            )
