"""The totals of a run, counted from its events."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Literal

from exchange.model import rules
from exchange.model.commands import AdjustTrade, Rebuild, UpdateQuotes
from exchange.model.events import (
    Accepted,
    AuctionStarted,
    Cancelled,
    CancelRejected,
    Event,
    Filled,
    MassCancelled,
    QuotesUpdated,
    Rejected,
    Replaced,
    Step,
    StrategyDefined,
    Traded,
)
from exchange.model.reasons import Reason
from exchange.settings.schema import Settings

SMALL_ORDER_REVIEW_PERCENT = 40  # SR-CboeEDGX-2019-011

# The stock leg of a stock-option order prints elsewhere, so is no part of the equities volume.
Product = Literal["options", "equities", "stock_legs"]


@dataclass
class Volume:
    trades: int = 0
    qty: int = 0


@dataclass
class Rejects:
    example: str  # the text of the first
    count: int = 0


class Summary:
    """Trades count as they were matched. Busts and corrections are counted beside them."""

    def __init__(self, settings: Settings) -> None:
        self.events = 0
        self.quotes = 0
        self.routed_fills = 0
        self.busts = 0
        self.corrections = 0
        self.by_rule: dict[tuple[Product, str], Volume] = defaultdict(Volume)
        self.rejects: dict[tuple[str, str, str], Rejects] = {}  # by request, letter and rule
        self.taken_over_by: list[str] = []  # releases that rebuilt the run from its events
        self._kinds: Counter[type] = Counter()
        self._stocks = {each.underlying or root for root, each in settings.classes.items()}
        self._stocks |= settings.equities.keys()

    def add(self, step: Step) -> None:
        command = step.command
        self.events += len(step.events)
        if isinstance(command, AdjustTrade):  # a corrected trade is printed again
            is_bust = command.new_qty is None and command.new_price is None
            self.busts += is_bust
            self.corrections += not is_bust
            return
        if isinstance(command, UpdateQuotes):
            self.quotes += len(command.quotes)
        elif isinstance(command, Rebuild):
            self.taken_over_by.append(command.release)
        for event in step.events:
            self._add_event(event)

    @property
    def counts(self) -> dict[str, int]:
        kinds = self._kinds
        return {
            "orders": kinds[Accepted] + kinds[Rejected],
            "accepted": kinds[Accepted],
            "rejected": kinds[Rejected],
            "replaced": kinds[Replaced],
            "cancelled": kinds[Cancelled],
            "quotes": self.quotes,
            "auctions": kinds[AuctionStarted],
            "trades": sum(volume.trades for volume in self.by_rule.values()),
            "routed_fills": self.routed_fills,
            "busts": self.busts,
            "corrections": self.corrections,
        }

    def volume(self, product: Product) -> int:
        return sum(each.qty for (kind, _), each in self.by_rule.items() if kind == product)

    @property
    def small_order_volume(self) -> int:
        """The contracts that DPMs got under 21.8(g)(2)."""
        return self.by_rule.get(("options", rules.DPM_SMALL_ORDER), Volume()).qty

    @property
    def small_orders_exceed_review_level(self) -> bool:
        return 100 * self.small_order_volume > SMALL_ORDER_REVIEW_PERCENT * self.volume("options")

    def _add_event(self, event: Event) -> None:
        match event:
            case Filled():
                self.routed_fills += event.liquidity == "routed"
            case Traded() if not event.is_package:  # its legs follow
                volume = self.by_rule[self._product(event), event.rule]
                volume.trades += 1
                volume.qty += event.qty
            case Accepted() | Replaced() | Cancelled() if not event.order.how.is_quote:
                self._kinds[type(event)] += 1
            case AuctionStarted():
                self._kinds[AuctionStarted] += 1
            case Rejected():
                self._kinds[Rejected] += 1
                self._reject("order", event.reason)
            case CancelRejected():
                self._reject("replace" if event.is_replace else "cancel", event.reason)
            case QuotesUpdated():
                self._reject("quote update", event.reason)
                for result in event.results:
                    self._reject("quote", result.reason)
            case MassCancelled():
                self._reject("mass cancel", event.reason)
            case StrategyDefined():
                self._reject("strategy", event.reason)

    def _product(self, trade: Traded) -> Product:
        if trade.symbol not in self._stocks:
            return "options"
        return "stock_legs" if trade.leg_of else "equities"

    def _reject(self, request: str, reason: Reason | None) -> None:
        if reason is not None:
            key = (request, reason.letter, reason.rule)
            self.rejects.setdefault(key, Rejects(reason.text)).count += 1
