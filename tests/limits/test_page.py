"""docs/limits.md must keep up with the code."""

import re
from decimal import Decimal
from pkgutil import resolve_name

from exchange.settings.feeds import FeedSettings
from exchange.settings.sessions import SessionSettings
from tests.support.server import ROOT

# Where each figure of the column "At most" comes from, in the page's order.
SOURCES = """
    gateways.fix.framing.MAX_BODY_BYTES
    gateways.fix.message.MAX_CACHED_BYTES
    gateways.fix.groups.MAX_ENTRIES
    gateways.fix.gap.MAX_HELD_BYTES
    gateways.sessions.gateway.LOGOUT_WAIT_S
    gateways.boe.connection.MAX_MESSAGE_LENGTH
    gateways.boe.session.SILENCE_LIMIT_NS
    exchange.model.commands.MAX_QUOTES
    gateways.transport.link.LOGON_LIMIT_S
    gateways.transport.link.MAX_STRANGERS
    gateways.transport.link.MAX_BACKLOG_BYTES
    gateways.transport.link._REPLAY_BYTES
    gateways.pitch.feed.MAX_SUBSCRIBERS
    gateways.pitch.recovery.MAX_LOGINS
    gateways.pitch.recovery.SILENCE_LIMIT_S
    gateways.pitch.gap.MAX_COUNT
    gateways.pitch.gap._REQUESTS
    FEED.gap_history
    SESSION.rate_limit
    gateways.fix.mass_cancels.IDENTICAL_PER_SECOND
    exchange.venue.session_desk.MAX_PURGE_GROUPS
    SESSION.max_order_size
    exchange.model.orders.MAX_QTY
    exchange.model.prices.MAX_PRICE
    SESSION.open_order_limit
    STOCKS.open_order_limit
    exchange.venue.port.UNLIMITED.open_order_limit
    exchange.options.simple_shard.SimpleShard.max_replaces
    exchange.equities.shard.StockShard.max_replaces
    exchange.options.quotes.MAX_QUOTES_IN_SERIES
    exchange.options.complex.strategy.MAX_LEGS
    exchange.options.complex.strategy.MAX_OPTION_RATIO
    exchange.options.auctions.eligibility.MAX_CONTRAS
    exchange.options.auctions.eligibility.MAX_RUNNING
    exchange.options.auctions.eligibility.MAX_RESPONSES
    exchange.settings.schema.MAX_SESSIONS
    exchange.settings.schema.MAX_SHARDS
    exchange.settings.schema.MAX_SERIES
    exchange.venue.strategy_desk.MAX_STRATEGIES
    exchange.book.away.MAX_VENUES
    gateways.control.clock.MAX_JUMP_DAYS
    gateways.control.clock.MAX_SERIES_DAYS
    exchange.settings.walker.FIRST_YEAR
    exchange.settings.walker.LAST_YEAR
    exchange.model.faults.MAX_FAULTS
    exchange.model.faults.MAX_DELAY_MS
    exchange.model.faults.MAX_SILENCE_MS
    exchange.model.faults.MAX_SKIPPED
    gateways.control.connections.MAX_CONNECTIONS
    gateways.control.connections.IDLE_LIMIT_S
    gateways.control.connections.MAX_HEADERS
    gateways.control.connections.MAX_LINE_BYTES
    gateways.control.app.MAX_BODY_BYTES
    gateways.control.app.BODY_LIMIT_S
    gateways.control.certification.MAX_STATE_BYTES
    gateways.control.certification.MAX_STEPS
    gateways.control.certification.MAX_TEXT
    gateways.control.desk.MAX_PAGE
    gateways.control.connections.MAX_LONG_POLLS
    gateways.control.sessions.MAX_WAIT_MS
    gateways.transport.tap.MAX_BYTES
    gateways.control.feed.MAX_SOCKETS
    gateways.control.feed.MAX_BACKLOG_BYTES
    gateways.control.feed._MAX_INBOUND_BYTES
    gateways.console.stories.MAX_WAITING
    gateways.inputs.settings_file.MAX_SETTINGS_BYTES
    exchange.settings.parse.MAX_KEY_PARTS
    exchange.settings.parse.MAX_KEYS
    gateways.certification.suites.files.MAX_FILE_BYTES
    gateways.certification.suites.files.MAX_STEPS
    gateways.certification.suites.files.MAX_VARIANTS
    gateways.certification.suites.actions.MAX_ACTIONS
    gateways.certification.suites.values.MAX_EXPRESSION
    gateways.fix_log.importer.MAX_FILES
    gateways.fix_log.lines.MAX_EXPANSION
    gateways.fix_log.lines.ALWAYS_EXPANDED_BYTES
    gateways.fix_log.survey.MAX_DAYS
    gateways.fix_log.survey.MAX_NAMES
    gateways.fix_log.timeline.LOOK_AHEAD
    gateways.fix_log.timeline.REMEMBERED_MESSAGES
    gateways.fix_log.stories.KEPT_WHEN_FINISHED
    gateways.capture.reading.MAX_PLAIN_BYTES
""".split()  # noqa: SIM905

DEFAULTS = {
    "FEED": FeedSettings(),
    "SESSION": SessionSettings(),
    "STOCKS": SessionSettings(market="equities"),
}
SCALES = {"SILENCE_LIMIT_NS": 10**9, "MAX_PRICE": 10**4, "": 1, " KiB": 2**10, " MiB": 2**20}


def in_the_code():
    for source in SOURCES:
        owner, _, name = source.rpartition(".")
        value = getattr(DEFAULTS.get(owner) or resolve_name(owner), name)
        for each in value.values() if isinstance(value, dict) else [value]:
            yield source, Decimal(each) / SCALES.get(name, 1)


def on_the_page():
    page = (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    for what, value in re.findall(r"^\| (.+?) \| (.+?) \|.*\|.*\|$", page, re.MULTILINE):
        for number, unit in re.findall(r"(\d(?:[\d,.]*\d)?)( [KM]iB)?", value):
            yield what, Decimal(number.replace(",", "")) * SCALES[unit]


def test_every_figure_is_the_codes():
    for (what, stated), (source, real) in zip(on_the_page(), in_the_code(), strict=True):
        assert stated == real, f"{what}: {source}"
