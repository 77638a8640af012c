"""A Market Maker's quotes, from its updates and reports alone.

Their acknowledgments and cancels are unsequenced. So once one may have been lost, a quote is in
doubt until it is next acknowledged.
"""

from dataclasses import dataclass

from tests.simulation.audit.units import BUY, id_of
from tests.simulation.audit.verdict import Auditor

_STANDING = b"ALRNDd"  # of QuoteResult

require = Auditor("quotes")


@dataclass
class _Quote:
    update: str
    order_id: int
    leaves: int


class QuoteSheet:
    """A quote's key is its Cboe symbol and its side."""

    def __init__(self, reached):
        self._updates = {}
        self._quotes = {}
        self._doubted = set()
        self._reached = reached

    def sent(self, update, quotes):
        self._updates[update] = [((symbol, side), qty) for symbol, side, _, qty in quotes]

    def acknowledged(self, update, results):
        sent = self._updates.pop(update, None)
        require(sent and len(sent) == len(results), f"{update} is not answered quote for quote")
        for (key, qty), (order_id, result) in zip(sent, results, strict=True):
            self._doubted.discard(key)
            self._quotes[key] = _Quote(update, order_id, qty if result in _STANDING else 0)
            self._reached["accepted: quote"] += result in _STANDING

    def rejected(self, update):
        require(self._updates.pop(update, None), f"{update} was never sent, or answered twice")

    def changed(self, key, update, leaves, traded=None):
        """An update can end an auction, which may still trade with the quote that it supersedes."""
        quote = self._quotes.get(key)
        if quote and quote.update == update:
            is_sound = leaves <= quote.leaves if traded is None else leaves == quote.leaves - traded
            require(
                is_sound and quote.leaves, f"{key} cannot trade {traded}, leave {leaves}", quote
            )
            quote.leaves = leaves

    def doubt(self):
        self._doubted.update(self._quotes)
        self._doubted.update(key for sent in self._updates.values() for key, _ in sent)
        self._quotes.clear()
        self._updates.clear()

    def compare(self, who, open_quotes, cboe_symbols):
        require(not self._updates, f"{who} had no answer to {list(self._updates)}")
        ours = {key: (q.order_id, q.leaves) for key, q in self._quotes.items() if q.leaves}
        theirs = {}
        for each in open_quotes:
            key = cboe_symbols[each["symbol"]], BUY if each["side"] == "buy" else "2"
            if key not in self._doubted:
                theirs[key] = id_of(each["order_id"]), each["leaves"]
        require.same(f"{who}'s quotes are not the exchange's", ours, theirs)
        self._reached["compared: quotes"] += len(ours)
