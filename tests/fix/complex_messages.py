"""Complex requests in the class XYZ, and the markets to send them into."""

from exchange.model.commands import AwayQuote, NewOrder
from exchange.model.orders import STAGED, Instructions, Order
from exchange.model.prices import parse_price
from tests.support.fix_client import SERIES
from tests.support.server import CALL


def option_leg(ref_id, side, ratio=1, kind="OC"):
    return {
        654: ref_id,
        600: "XYZ",
        608: kind,
        611: "20270115",
        612: 55,
        623: ratio,
        624: side,
        564: "O",
    }


def stock_leg(side, shares):
    return {654: "S", 600: "XYZ", 608: "E", 623: shares, 624: side, 564: "N"}


def synthetic(side=1):
    """Bought, it is long the 55 call and short the 55 put."""
    return [option_leg("C", side), option_leg("P", 3 - side, kind="OP")]


def multileg(name, legs, qty, price):
    return {11: name, 167: "MLEG", 555: legs, 38: qty, 40: 2, 44: price, 47: "F", 9303: "BL"}


def short_form(name, symbol, side, qty, price):
    legs = [{654: ref_id, 564: "O"} for ref_id in "12"]
    return multileg(name, legs, qty, price) | {55: symbol, 54: side}


def cross(qty, price, side=1, effects=None, instrument=SERIES):
    """A Customer's order, AGENCY, against the firm's, CONTRA."""
    sides = [
        {54: code, 78: [{80: qty, 11: name, 47: capacity, 9946: "ALGO", **(effects or {77: "O"})}]}
        for code, name, capacity in ((side, "AGENCY", "C"), (3 - side, "CONTRA", "F"))
    ]
    return {548: "X1", 549: 1, 550: side, **instrument, 38: qty, 44: price, 552: sides}


def stage(exchange, side, qty, price, symbol=CALL):
    how = Instructions("MMBB", "M", routing="book_only")
    name = f"{symbol}-{side}-{qty}"
    exchange.submit(NewOrder(Order(STAGED, name, symbol, side, qty, parse_price(price), how)))


def leg_market(exchange, bid, ask, symbol=CALL):
    stage(exchange, "buy", 100, bid, symbol)
    stage(exchange, "sell", 100, ask, symbol)


def stock_market(exchange, bid, ask):
    exchange.submit(AwayQuote("XYZ", parse_price(bid), 100, parse_price(ask), 100))
