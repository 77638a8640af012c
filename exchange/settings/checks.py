"""What the types cannot say: rules that span several settings."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

from msgspec import structs

from exchange.model.instruments import MAX_STRIKE
from exchange.model.prices import format_price
from exchange.settings.classes import ClassSettings, EquitySettings
from exchange.settings.faults import checked_fault
from exchange.settings.feeds import check_feed
from exchange.settings.schema import MAX_SERIES, MAX_SHARDS, ListenSettings, Settings
from exchange.settings.sessions import SessionSettings
from exchange.settings.walker import LAST_YEAR, SettingsError

_STRIKE_STEP = 10  # OSI counts thousandths of a dollar
_NAME_KEYS = {"fix": ("comp_id", "username"), "boe": ("username", "comp_id")}
_BOE_WIDTHS = {"username": 4, "sub_id": 4, "password": 10}  # of the Login Request's fields
_STOCK_HOURS = (
    "accepts_from", "early_session_from", "pre_opening_from", "opens_at", "closes_at",
    "post_closing_until",
)  # fmt: skip


def check_settings(settings: Settings) -> None:
    _check_ports(settings.listen)
    _check_sessions(settings.sessions)
    start = settings.clock.start
    for root, option_class in settings.classes.items():
        _check_overlays(option_class, f"classes.{root}")
        _check_hours(option_class, f"classes.{root}")
        _check_series(option_class, start and start.date(), f"classes.{root}")
    for ticker, stock in settings.equities.items():
        _check_stock_hours(stock, f"equities.{ticker}")
    _check_feeds(settings)
    _check_start_prices(settings)
    _check_size(settings)
    for index, fault in enumerate(settings.faults):
        checked_fault(fault, settings.sessions, f"faults[{index}].")


def check_session(session: SessionSettings, prefix: str = "") -> None:
    _check_identity(session, prefix)
    _check_role(session, prefix)


def check_strike(strike: int, key: str) -> None:
    if not 0 < strike <= MAX_STRIKE or strike % _STRIKE_STEP:
        raise SettingsError(
            key,
            f"{format_price(strike)} does not fit an OSI symbol; use 0.001 to "
            f"{format_price(MAX_STRIKE)}, with at most three decimals",
        )


def series_count(option_class: ClassSettings) -> int:
    """At most this many: a monthly expiration may also be listed by its date."""
    expirations = len(option_class.expirations) + option_class.monthly_expirations
    return 2 * expirations * len(option_class.strikes)


def _check_ports(listen: ListenSettings) -> None:
    if not listen.host or not listen.host.isprintable() or " " in listen.host:
        raise SettingsError("listen.host", 'expected an address such as "127.0.0.1"')
    users: dict[int, str] = {}
    for name, port in structs.asdict(listen).items():
        if isinstance(port, int) and port and users.setdefault(port, name) != name:
            raise SettingsError(
                f"listen.{name}",
                f"port {port} is also that of listen.{users[port]}; change one, or set it to 0",
            )


def _check_feeds(settings: Settings) -> None:
    classes = {each.unit for each in settings.classes.values()}, "class"
    stocks = {each.unit for each in settings.equities.values()}, "stock"
    for name, feed in settings.feeds.by_name().items():
        check_feed(feed, *(stocks if name == "equities" else classes), f"feeds.{name}")


def _check_sessions(sessions: tuple[SessionSettings, ...]) -> None:
    first_at: dict[str, int] = {}
    for index, session in enumerate(sessions):
        key = f"sessions[{index}]"
        check_session(session, f"{key}.")
        if first_at.setdefault(session.key, index) != index:
            raise SettingsError(
                key,
                f"duplicate of sessions[{first_at[session.key]}] ({session.name}, "
                f"{session.sub_id}); change its {_NAME_KEYS[session.protocol][0]} or sub_id",
            )


def _check_identity(session: SessionSettings, prefix: str) -> None:
    protocol = session.protocol.upper()
    needed, foreign = _NAME_KEYS[session.protocol]
    if getattr(session, foreign) is not None:
        raise SettingsError(
            f"{prefix}{foreign}",
            f"a {protocol} session is named by {needed}; use that, or change its protocol",
        )
    if getattr(session, needed) is None:
        raise SettingsError(f"{prefix}{needed}", f"missing; a {protocol} session needs one")
    if not session.default_firm:
        raise SettingsError(f"{prefix}firm", f"missing, and {needed} gives no default; add it")
    if session.protocol == "fix" and session.password:
        raise SettingsError(f"{prefix}password", "Cboe's FIX Logon has no password; remove it")
    if session.protocol == "boe":
        for name, width in _BOE_WIDTHS.items():
            text = getattr(session, name)
            if len(text) > width or not (text.isascii() and text.isprintable()):
                raise SettingsError(
                    f"{prefix}{name}", f"does not fit BOE; use at most {width} ASCII characters"
                )


def _check_role(session: SessionSettings, prefix: str) -> None:
    if session.role in ("drop", "order_drop") and session.protocol != "fix":
        raise SettingsError(f"{prefix}role", 'drop copies are sent over FIX; use protocol = "fix"')


def _check_hours(option_class: ClassSettings, key: str) -> None:
    opens_at, closes_at = option_class.opens_at, option_class.closes_at
    if option_class.accepts_from > opens_at:
        raise SettingsError(
            f"{key}.accepts_from",
            f"{option_class.accepts_from} is after opens_at, {opens_at}; make it no later",
        )
    if closes_at <= opens_at:
        raise SettingsError(
            f"{key}.closes_at", f"{closes_at} is not after opens_at, {opens_at}; make it later"
        )
    hours = datetime.combine(date.min, closes_at) - datetime.combine(date.min, opens_at)
    if timedelta(milliseconds=option_class.opening_delay_ms) >= hours:
        raise SettingsError(
            f"{key}.opening_delay_ms", f"reaches closes_at, {closes_at}, so nothing opens; cut it"
        )


def _check_stock_hours(stock: EquitySettings, key: str) -> None:
    """Any session but the regular one may be empty."""
    for earlier, later in pairwise(_STOCK_HOURS):
        start, end = getattr(stock, earlier), getattr(stock, later)
        if start > end:
            raise SettingsError(
                f"{key}.{earlier}", f"{start} is after {later}, {end}; move one of the two"
            )
    if stock.closes_at == stock.opens_at:
        raise SettingsError(
            f"{key}.closes_at", f"{stock.closes_at} is not after opens_at; make it later"
        )


def _check_start_prices(settings: Settings) -> None:
    """A stock and the classes on it share one."""
    given = [(each, f"equities.{each}", s.start_price) for each, s in settings.equities.items()]
    for root, option_class in settings.classes.items():
        given.append((option_class.underlying or root, f"classes.{root}", option_class.start_price))
    first: dict[str, tuple[str, int]] = {}
    for ticker, key, price in given:
        if price and first.setdefault(ticker, (key, price))[1] != price:
            raise SettingsError(
                f"{key}.start_price",
                f"{first[ticker][0]}.start_price gives {ticker} another price; remove one of them",
            )


def _check_overlays(option_class: ClassSettings, key: str) -> None:
    """Rule 21.8(d): no entitlement is in effect without the Customer overlay."""
    overlays = option_class.overlays
    _check_distinct(overlays, f"{key}.overlays")
    _check_distinct(option_class.market_makers, f"{key}.market_makers")
    if overlays and "customer" not in overlays:
        raise SettingsError(
            f"{key}.overlays",
            f'"{overlays[0]}" needs the Customer overlay (Rule 21.8(d)); add "customer"',
        )


def _check_series(option_class: ClassSettings, first_day: date | None, key: str) -> None:
    _check_distinct(option_class.expirations, f"{key}.expirations")
    _check_distinct(option_class.strikes, f"{key}.strikes", format_price)
    for index, strike in enumerate(option_class.strikes):
        check_strike(strike, f"{key}.strikes[{index}]")
    has_expirations = bool(option_class.expirations or option_class.monthly_expirations)
    if option_class.strikes and not has_expirations:
        raise SettingsError(
            f"{key}.expirations", "missing, so no series is listed; add it or monthly_expirations"
        )
    if has_expirations and not option_class.strikes:
        raise SettingsError(f"{key}.strikes", "missing, so no series is listed; add some")
    months = option_class.monthly_expirations
    if first_day and months and first_day.year + (first_day.month - 1 + months) // 12 > LAST_YEAR:
        raise SettingsError(
            f"{key}.monthly_expirations", f"would run past {LAST_YEAR}; list fewer months"
        )


def _check_distinct(
    values: Iterable[Hashable], key: str, spell: Callable[[Any], str] = str
) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise SettingsError(key, f"{spell(value)} is listed twice; remove one")


def _check_size(settings: Settings) -> None:
    shards = len(settings.classes) + len(settings.equities)
    if shards > MAX_SHARDS:
        raise SettingsError(
            "classes", f"{shards:,} classes and equities are too many; keep at most {MAX_SHARDS:,}"
        )
    series = sum(map(series_count, settings.classes.values()))
    if series > MAX_SERIES:
        raise SettingsError(
            "classes",
            f"{series:,} series are too many; cut strikes or expirations to list {MAX_SERIES:,}",
        )
