"""`Market`, with strategies and crosses."""

from msgspec import structs

from exchange.model.commands import DefineStrategy, NewCross, NewOrder
from exchange.model.events import AuctionEnded, AuctionStarted, Filled
from exchange.model.orders import STAGED, CrossTerms, Leg
from exchange.model.prices import format_price
from tests.support.market import Market, of_type, options_settings, price

LOW, MID, HIGH = (f"XYZ270115C000{strike}000" for strike in (50, 55, 60))
LOW_PUT = "XYZ270115P00050000"


class ComplexMarket(Market):
    """`package` buys or sells the strategy most recently defined, with no COA unless asked."""

    def __init__(self, **lines):
        super().__init__(options_settings(**lines).replace("[10, 55]", "[45, 50, 55, 60, 65, 70]"))

    def define(self, *legs):
        answer = self.run(DefineStrategy(STAGED, "DEF", [Leg(*leg) for leg in legs]))[-1]
        if answer.strategy:
            self.strategy = answer.strategy.symbol
        return answer

    def leg_market(self, symbol, bid, ask, size=100):
        self.quote("MMBB", bid and (size, bid), ask and (size, ask), symbol=symbol)

    def package(self, name, side, qty, net, **how):
        return self.order(name, side, qty, net, symbol=self.strategy, **{"expose": False} | how)

    def spelled(self, name, qty, net, *legs, **how):
        terms = self.terms(name, "buy", qty, net, **{"expose": False} | how)
        legs = tuple(Leg(*leg) for leg in legs)
        return self.run(NewOrder(structs.replace(terms, symbol="", legs=legs)))

    def cross(
        self, qty, stop, side="buy", *, symbol=None, kind="aim", agency=None, contra=None, **more
    ):
        """AGENCY, a Customer's order, against INIT; both from the firm INIT."""
        symbol, other = symbol or self.strategy, "sell" if side == "buy" else "buy"
        orders = [
            self.terms(
                "AGENCY",
                side,
                qty,
                stop,
                symbol=symbol,
                firm="INIT",
                **{"capacity": "C"} | (agency or {}),
            ),
            self.terms("INIT", other, qty, stop, symbol=symbol, **contra or {}),
        ]
        tag = more.pop("tag", "")
        orders = [
            structs.replace(
                order, cl_ord_id=order.cl_ord_id + tag, cross=CrossTerms("X", kind, side)
            )
            for order in orders
        ]
        if "auto_match_limit" in more:
            more["auto_match_limit"] = price(more["auto_match_limit"])
        return self.run(NewCross(orders[0], orders[1:], **more))

    def respond(self, name, qty, limit, **how):
        """To the auction most recently started."""
        started = [e for step in self.steps for e in of_type(step.events, AuctionStarted)][-1]
        side = "sell" if started.side == "buy" else "buy"
        return self.order(
            name, side, qty, limit, symbol=started.symbol, auction_id=started.auction_id, **how
        )


def spread(**lines):
    """Buy the 50 call at 6.00 x 6.20, sell the 55 call at 2.00 x 2.20: 3.80 x 4.20."""
    market = ComplexMarket(**lines)
    market.leg_market(LOW, "6.00", "6.20")
    market.leg_market(MID, "2.00", "2.20")
    market.define((LOW, 1), (MID, -1))
    return market


def filings_example(**lines):
    """SR-CboeEDGX-2019-053: 47 shares and 3 calls."""
    market = ComplexMarket(**lines)
    market.away("10.00", "11.00", symbol="XYZ")
    market.leg_market(MID, "1.00", "1.05")
    market.define(("XYZ", 47), (MID, 3))
    return market


def legs_of(events, name):
    return [
        (leg.symbol, leg.side, leg.qty, format_price(leg.price))
        for fill in of_type(events, Filled)
        if fill.order.cl_ord_id == name
        for leg in fill.legs
    ]


def contras(events):
    """Who traded with AGENCY: {(name, price): quantity}."""
    shares = {}
    for fill in of_type(events, Filled):
        if not fill.order.cl_ord_id.startswith("AGENCY"):
            key = (fill.order.cl_ord_id, format_price(fill.price))
            shares[key] = shares.get(key, 0) + fill.qty
    return shares


def ending(events):
    """The paragraph under which an auction ended, or None."""
    ended = of_type(events, AuctionEnded)
    return ended[0].rule if ended else None
