"""News from other markets, and the operator's halts and openings, taken to the shards concerned."""

from exchange.model.commands import (
    AwayQuote,
    AwayTrade,
    ForceOpen,
    SetBands,
    SetHalt,
    SetShortSaleTest,
)
from exchange.options.day import UNDERLYING, WHOLE_CLASS
from exchange.venue.floor import Floor


class MarketDesk:
    """A symbol that is not listed, perhaps because it has just expired, changes nothing."""

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._listing = floor.listing

    def away_quote(self, quote: AwayQuote) -> None:
        floor = self._floor
        if (found := floor.locate(quote.symbol)) is not None:
            floor.use(found[0]).away_quote(quote, found[1])
        elif quote.symbol in floor.underlyings:
            floor.underlyings[quote.symbol].away.update(quote)
            floor.tell_classes(quote.symbol)

    def away_trade(self, trade: AwayTrade) -> None:
        floor = self._floor
        if (found := floor.locate(trade.symbol)) is not None:
            floor.use(found[0]).away_trade(found[1], trade.price)
        if trade.symbol in floor.underlyings:
            floor.tell_classes(trade.symbol, traded=True)

    def set_bands(self, command: SetBands) -> None:
        floor, ticker = self._floor, command.symbol
        if (underlying := floor.underlyings.get(ticker)) is not None:
            underlying.bands = command.bands
            if underlying.stock is not None:
                floor.stock_day(ticker).set_bands(command.bands)
            floor.tell_classes(ticker)

    def set_short_sale_test(self, command: SetShortSaleTest) -> None:
        floor, ticker = self._floor, command.symbol
        if (underlying := floor.underlyings.get(ticker)) is not None:
            underlying.short_sale_restricted = command.restricted
            if underlying.stock is not None:
                floor.stock_day(ticker).set_short_sale_test(command.restricted)
            floor.tell_classes(ticker)

    def set_halt(self, command: SetHalt) -> None:
        floor, symbol = self._floor, command.symbol
        if (series := self._listing.find(symbol)) is not None:
            floor.day_of(series.root).set_halt(series.symbol, command.halted)
            return
        if (strategy := self._listing.strategies.get(symbol)) is not None:
            floor.use(floor.classes[strategy.root]).strategies.set_halt(symbol, command.halted)
            return
        is_underlying = symbol in floor.underlyings and not command.only_class
        # Lifting a name that is both lifts both, or the class would stay halted unexplained.
        if symbol in floor.classes and not (is_underlying and command.halted):
            floor.day_of(symbol).set_halt(WHOLE_CLASS, command.halted)
        if is_underlying:
            floor.underlyings[symbol].halted = command.halted
            if symbol in floor.stocks:
                floor.stock_day(symbol).set_halt(command.halted)
            for root in self._listing.underlyings[symbol]:
                floor.day_of(root).set_halt(UNDERLYING, command.halted)

    def force_open(self, command: ForceOpen) -> None:
        floor, symbol = self._floor, command.symbol
        if (series := self._listing.find(symbol)) is not None:
            floor.day_of(series.root).force_open(series.symbol)
        if symbol in floor.stocks:
            floor.stock_day(symbol).force_open()
        for root in floor.roots_under(symbol):
            floor.day_of(root).force_open(None)
