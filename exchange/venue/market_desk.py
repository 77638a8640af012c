"""News from other markets, and the operator's halts and openings, taken to the shards concerned."""

from exchange.model.commands import AwayQuote, AwayTrade, ForceOpen, SetBands, SetHalt
from exchange.options.day import UNDERLYING, WHOLE_CLASS
from exchange.venue.floor import Floor


class MarketDesk:
    """A symbol that is not listed, perhaps because it has just expired, changes nothing."""

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._listing = floor.listing

    def away_quote(self, quote: AwayQuote) -> None:
        floor = self._floor
        if (series := self._listing.find(quote.symbol)) is not None:
            floor.use(floor.classes[series.root]).away_quote(quote, series.symbol)
        elif quote.symbol in floor.underlyings:
            floor.underlyings[quote.symbol].away.update(quote)
            self._tell_classes(quote.symbol)

    def away_trade(self, trade: AwayTrade) -> None:
        floor = self._floor
        if (series := self._listing.find(trade.symbol)) is not None:
            floor.use(floor.classes[series.root]).away_trade(series.symbol, trade.price)
        for root in self._listing.underlyings.get(trade.symbol, ()):
            floor.day_of(root).underlying_traded()

    def set_bands(self, command: SetBands) -> None:
        if command.symbol in self._floor.underlyings:
            self._floor.underlyings[command.symbol].bands = command.bands
            self._tell_classes(command.symbol)

    def set_halt(self, command: SetHalt) -> None:
        floor, symbol = self._floor, command.symbol
        if (series := self._listing.find(symbol)) is not None:
            floor.day_of(series.root).set_halt(series.symbol, command.halted)
            return
        is_underlying = symbol in floor.underlyings and not command.only_class
        # Lifting a name that is both lifts both, or the class would stay halted unexplained.
        if symbol in floor.classes and not (is_underlying and command.halted):
            floor.day_of(symbol).set_halt(WHOLE_CLASS, command.halted)
        if is_underlying:
            for root in self._listing.underlyings[symbol]:
                floor.day_of(root).set_halt(UNDERLYING, command.halted)

    def force_open(self, command: ForceOpen) -> None:
        floor, symbol = self._floor, command.symbol
        if (series := self._listing.find(symbol)) is not None:
            floor.day_of(series.root).force_open(series.symbol)
        for root in floor.roots_under(symbol):
            floor.day_of(root).force_open(None)

    def _tell_classes(self, ticker: str) -> None:
        floor = self._floor
        in_limit_state = floor.underlyings[ticker].in_limit_state
        for root in self._listing.underlyings[ticker]:
            floor.classes[root].underlying_in_limit_state = in_limit_state
