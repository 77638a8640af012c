"""The instruments of a run, by each of their names."""

from bisect import insort
from collections.abc import Iterator
from datetime import date
from itertools import product
from operator import attrgetter
from typing import get_args

from exchange.model.calendar import monthly_expirations
from exchange.model.instruments import Right, Series, Strategy, cboe_symbol, osi_symbol
from exchange.model.orders import Leg
from exchange.settings.classes import ClassSettings
from exchange.settings.schema import Settings

_FIRST_STRATEGY = 62**4  # beyond any series' number
_CHAIN_ORDER = attrgetter("expiration", "strike", "right")


class Listing:
    def __init__(self, settings: Settings, first_day: date) -> None:
        self.series: dict[str, Series] = {}  # by OSI symbol
        self.units = {root: options.unit for root, options in settings.classes.items()}
        self.stock_units = {ticker: stock.unit for ticker, stock in settings.equities.items()}
        self.by_root: dict[str, list[Series]] = {}
        self._by_cboe_symbol: dict[str, Series] = {}
        self.expired: dict[str, Series] = {}  # by both names
        self.strategies: dict[str, Strategy] = {}
        self.expired_strategies: dict[str, Strategy] = {}
        # Each underlying, with the roots of the classes on it.
        self.underlyings: dict[str, list[str]] = {ticker: [] for ticker in settings.equities}
        for root, options in settings.classes.items():
            self.underlyings.setdefault(options.underlying or root, []).append(root)
            self.by_root[root] = [
                self._name(root, expiration, right, strike)
                for expiration, strike, right in _contracts(options, first_day)
            ]
            self.delist(root, before=first_day)

    def find(self, name: str) -> Series | None:
        """By OSI symbol without spaces, or by Cboe symbol."""
        return self.series.get(name) or self._by_cboe_symbol.get(name)

    def find_even_expired(self, name: str) -> Series | None:
        return self.find(name) or self.expired.get(name)

    def name_of(self, symbol: str) -> str:
        """The book's name for it: a listed series goes by its OSI symbol, however it was named."""
        series = self.find(symbol)
        return series.symbol if series else symbol

    def delist(self, root: str, before: date) -> list[str]:
        """Drop the class's series that expire before a day, and return their symbols."""
        gone = [series for series in self.by_root[root] if series.expiration < before]
        self.by_root[root] = [each for each in self.by_root[root] if each.expiration >= before]
        for series in gone:
            del self.series[series.symbol], self._by_cboe_symbol[series.cboe_symbol]
            self.expired[series.symbol] = self.expired[series.cboe_symbol] = series
        for strategy in list(self.strategies.values()):
            if any(leg.symbol in self.expired for leg in strategy.legs):
                self.expired_strategies[strategy.symbol] = self.strategies.pop(strategy.symbol)
        return [series.symbol for series in gone]

    def add_series(self, root: str, expiration: date, right: Right, strike: int) -> Series:
        series = self._name(root, expiration, right, strike)
        insort(self.by_root[root], series, key=_CHAIN_ORDER)
        return series

    def add_strategy(self, root: str, underlying: str, legs: tuple[Leg, ...]) -> Strategy:
        number = _FIRST_STRATEGY + len(self.strategies) + len(self.expired_strategies)
        strategy = Strategy(cboe_symbol(number), root, underlying, legs)
        self.strategies[strategy.symbol] = strategy
        return strategy

    def _name(self, root: str, expiration: date, right: Right, strike: int) -> Series:
        symbol = osi_symbol(root, expiration, right, strike)
        short_name = cboe_symbol(len(self.series) + len(self.expired) // 2 + 1)
        series = Series(symbol, short_name, root, expiration, right, strike)
        self.series[symbol] = self._by_cboe_symbol[short_name] = series
        return series


def _contracts(options: ClassSettings, first_day: date) -> Iterator[tuple[date, int, Right]]:
    monthly = monthly_expirations(first_day, options.monthly_expirations)
    expirations = sorted({*options.expirations, *monthly})
    return product(expirations, sorted(set(options.strikes)), get_args(Right))
