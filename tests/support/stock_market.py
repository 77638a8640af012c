"""`Market`, for a stock."""

from tests.support.market import Market, price

BROKER = "equities-fix:ALGO:0002"


def stock_settings(*, top="", session="", stock="", start="2027-01-04T10:00:00"):
    """Two stocks, a class on the first, and one session. The arguments are extra lines of TOML."""
    return f"""
        {top}
        [clock]
        mode = "manual"
        start = {start}
        [[sessions]]
        market = "equities"
        comp_id = "ALGO"
        sub_id = "0002"
        {session}
        [classes.XYZ]
        expirations = [2027-01-15]
        strikes = [10, 55]
        [equities.ABC]
        [equities.XYZ]
        {stock}
    """


class StockMarket(Market):
    default_symbol = "XYZ"
    default_capacity = "P"

    def __init__(self, at=None, **lines):
        if at:
            lines["start"] = f"2027-01-04T{at}"
        super().__init__(stock_settings(**lines))

    def terms(self, *terms, offset=None, **how):
        """Orders are Book Only, and pegs hidden, unless they say otherwise."""
        defaults = {
            "routing": "book_only",
            "hidden": "peg" in how,
            "peg_offset": price(offset) or 0,
        }
        return super().terms(*terms, **defaults | how)

    def ranked(self, name):
        """Where a live order works, displayed or not."""
        (order,) = [o for o in self.venue.live_orders() if o.terms.cl_ord_id == name]
        return order.price
