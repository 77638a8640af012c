"""Series and sessions that join a run after its start. Adding one again changes nothing."""

from datetime import date

from msgspec import convert, structs

from exchange.model.calendar import next_trading_day
from exchange.model.commands import AddSeries, AddSession
from exchange.model.events import SeriesListed
from exchange.model.instruments import osi_symbol
from exchange.settings.sessions import SessionSettings
from exchange.venue.floor import Floor
from exchange.venue.port import Port


def next_close(floor: Floor, root: str) -> date:
    """The day of the class's next close. A series that expires sooner would never trade."""
    today = floor.trading_date
    return today if floor.now_ns < floor.days[root].close_ns(today) else next_trading_day(today)


def add_series(floor: Floor, command: AddSeries) -> None:
    """It stands as the class's series do that nobody has touched yet."""
    root, listing = command.root, floor.listing
    terms = root, command.expiration, command.right, command.strike
    if (symbol := osi_symbol(*terms)) in listing.series or symbol in listing.expired:
        return
    shard = floor.use(floor.classes[root])
    series = shard.series[symbol] = listing.add_series(*terms)
    closes_today = next_close(floor, root) == floor.trading_date
    floor.events.append(SeriesListed(series, shard.underlying, shard.idle_status, closes_today))


def addition_of(session: SessionSettings) -> AddSession:
    attributes = structs.asdict(session)
    del attributes["password"]
    return AddSession(session.key, attributes)


def session_of(command: AddSession) -> SessionSettings:
    return convert(command.attributes, SessionSettings)


def add_session(floor: Floor, command: AddSession) -> None:
    if (key := command.session) not in floor.ports:
        session = floor.sessions[key] = floor.added_sessions[key] = session_of(command)
        floor.ports[key] = Port(session)
