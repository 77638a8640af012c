"""The settings file as a whole."""

from datetime import date, datetime, time
from typing import Annotated, Literal

from msgspec import Meta, field, structs

from exchange.model.calendar import latest_trading_day
from exchange.model.faults import MAX_FAULTS, Fault
from exchange.settings.classes import ClassSettings, EquitySettings
from exchange.settings.feeds import FeedsSettings
from exchange.settings.fields import Port, Root, Section, Ticker
from exchange.settings.sessions import SessionSettings

MAX_SHARDS = 1_000
MAX_SERIES = 1_000_000
MAX_SESSIONS = 1_000

HostName = Annotated[
    str, Meta(pattern=r"^[A-Za-z0-9_.-]{1,253}\Z", description="a host name, with no port")
]
Token = Annotated[
    str, Meta(pattern=r"^[!-~]{0,256}\Z", description="up to 256 ASCII characters without spaces")
]


class ClockSettings(Section, frozen=True, kw_only=True):
    mode: Literal["real", "manual"] = "real"
    speed: Annotated[float, Meta(gt=0, le=100_000)] = 1.0
    start: datetime | None = None  # Eastern; None until `Settings.started_on` fills it in


class ListenSettings(Section, frozen=True, kw_only=True):
    host: str = "127.0.0.1"
    control: Port = 8080
    options_fix: Port = 9001
    equities_fix: Port = 9002
    options_boe: Port = 9003
    equities_boe: Port = 9004
    options_feed: Port = 9005
    complex_feed: Port = 9006
    equities_feed: Port = 9007
    token: Token = ""  # the control API's; never journaled
    allowed_hosts: Annotated[tuple[HostName, ...], Meta(max_length=64)] = ()


class LiquiditySettings(Section, frozen=True, kw_only=True):
    enabled: bool = False


class JournalSettings(Section, frozen=True, kw_only=True):
    fsync: bool = False  # off survives a killed process; on also survives a lost machine
    snapshot_every: Annotated[int, Meta(ge=0, le=10**12)] = 100_000  # commands; 0: no snapshots


class Settings(Section, frozen=True, kw_only=True):
    seed: Annotated[int, Meta(ge=0, le=2**63 - 1)] = 1
    rules_as_of: date | None = None
    clock: ClockSettings = ClockSettings()
    listen: ListenSettings = ListenSettings()
    feeds: FeedsSettings = FeedsSettings()
    liquidity: LiquiditySettings = LiquiditySettings()
    journal: JournalSettings = JournalSettings()
    sessions: Annotated[tuple[SessionSettings, ...], Meta(max_length=MAX_SESSIONS)] = ()
    classes: dict[Root, ClassSettings] = field(default_factory=dict)
    equities: dict[Ticker, EquitySettings] = field(default_factory=dict)
    faults: Annotated[tuple[Fault, ...], Meta(max_length=MAX_FAULTS)] = ()

    def started_on(self, today: date) -> "Settings":
        """These settings with the default start filled in: 10:00 on the latest trading day."""
        if self.clock.start is not None:
            return self
        start = datetime.combine(latest_trading_day(today), time(10))
        return structs.replace(self, clock=structs.replace(self.clock, start=start))

    def without_passwords(self) -> "Settings":
        sessions = tuple(structs.replace(session, password="") for session in self.sessions)
        listen = structs.replace(self.listen, token="")
        return structs.replace(self, sessions=sessions, listen=listen)
