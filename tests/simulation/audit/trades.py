"""Each trade must be the same to its buyer, its seller, the feed and the control API."""

from collections import Counter, defaultdict
from itertools import pairwise

from tests.simulation.audit.blotter import Adjustment, Fill
from tests.simulation.audit.units import DOLLAR, id_of, price_of
from tests.simulation.audit.verdict import Auditor

_FORCED_CONTRA = "FALT"
_SHARES_PER_CONTRACT = 100
_TRADE_VALUE_ALLOWANCE = DOLLAR // 2

require = Auditor("trades")
require_of_tape = Auditor("tape")


def check_sides(trades, blotters, listing, reached):
    """`trades` are the control API's, as they were before any bust or correction."""
    fills = [fill for blotter in blotters for fill in blotter.fills.values()]
    ours = {each.exec_id: each._replace(symbol=listing.wire_name(each.symbol)) for each in fills}
    require(len(ours) == len(fills), "two clients have fills with one ExecID")
    theirs = {}
    for trade in trades:
        sides = list(_sides(trade))
        is_one_sided = trade["routed"] or _is_legged(trade) or _is_forced(trade)
        require(len(sides) == 2 - is_one_sided, "a trade has the wrong number of sides", trade)
        for exec_id, sign in sides:
            require(exec_id not in theirs, "two trades share an ExecID", trade)
            theirs[exec_id] = Fill(exec_id, listing.wire_name(trade["symbol"]), sign, *_size(trade))
        reached[f"trade: {_kind(trade, listing)}"] += 1
    require.same("the clients' fills are not the exchange's trades", ours, theirs)


def check_packages(blotter, strategies, listing):
    """The legs come in the strategy's ratios, and their prices add up to the package's."""
    for package in blotter.packages:
        fill, traded, value = package.fill, Counter(), 0
        for leg in package.legs:
            traded[listing.wire_name(leg.symbol)] += leg.sign * leg.qty
            size = 1 if leg.symbol in listing.stocks else _SHARES_PER_CONTRACT
            value += leg.sign * leg.qty * size * leg.price
        due = {symbol: fill.sign * fill.qty * ratio for symbol, ratio in strategies[fill.symbol]}
        require.same(f"the legs are not those of {fill}", dict(traded), due)
        allowance = _TRADE_VALUE_ALLOWANCE if any(each in listing.stocks for each in due) else 0
        off = value - fill.sign * fill.qty * _SHARES_PER_CONTRACT * fill.price
        require(abs(off) <= allowance, f"the legs' value is off by {off}", package)


def check_adjustments(adjusted, blotters):
    """`adjusted` has each trade before and after the operator busted or corrected it."""
    ours = Counter(each for blotter in blotters for each in blotter.adjustments)
    theirs = Counter(
        Adjustment(exec_id, *_size(old), None if new["status"] == "busted" else _size(new)[1])
        for old, new in adjusted
        for exec_id, _ in _sides(old)
    )
    require.same("the clients' busts and corrections are not the operator's", ours, theirs)


def check_copies(copies, blotters):
    originals = {key: fill for blotter in blotters for key, fill in blotter.fills.items()}
    ours, theirs = ({key: f[2:] for key, f in each.items()} for each in (copies.fills, originals))
    Auditor("drop copy").same("the copies are not the member's fills", ours, theirs)


def check_tape(feed, trades, adjusted, listing, reached):
    """A feed prints each of its trades once and in order, but for where it was not heard."""
    own = [trade for trade in trades if _feed_of(trade, listing) == feed.name]
    own_changes = [pair for pair in adjusted if _feed_of(pair[0], listing) == feed.name]
    corrections = [new for _, new in own_changes if new["status"] == "corrected"]
    by_exec_id = {id_of(trade["exec_id"]): trade for trade in own + corrections}
    places, counts = {}, Counter()
    for trade in own:
        unit = listing.unit_of(listing.wire_name(trade["symbol"]))
        places[id_of(trade["exec_id"])] = counts[unit]
        counts[unit] += 1
    heard = defaultdict(list)
    for each in feed.prints:
        trade = by_exec_id.pop(each.exec_id, None)
        require_of_tape(trade, f"{feed.name} prints a trade twice, or one that never was", each)
        is_same = each[1:4] == (listing.wire_name(trade["symbol"]), *_size(trade))
        require_of_tape(is_same, f"{feed.name} misprints a trade", each, trade)
        if each.exec_id in places:
            heard[each.unit].append((places[each.exec_id], each.stretch))
    for unit, count in counts.items():
        marks = [(-1, 0), *heard[unit], (count, feed.stretch)]
        for (place, stretch), (next_place, next_stretch) in pairwise(marks):
            follows = next_place == place + 1 if stretch == next_stretch else next_place > place
            require_of_tape(follows, f"{feed.name} unit {unit} lacks its trade {place + 2}")
    _check_breaks(feed, own_changes, unprinted=by_exec_id)
    reached[f"compared: {feed.name} prints"] += len(feed.prints)


def _check_breaks(feed, adjusted, unprinted):
    """One that comes after End of Session is on no feed."""
    heard = Counter(feed.breaks)
    for old, new in adjusted:
        was_told = (
            heard.pop(id_of(old["exec_id"]), 0) == 1 and id_of(new["exec_id"]) not in unprinted
        )
        is_excused = feed.stretch or new["is_after_hours"]
        require_of_tape(was_told or is_excused, f"{feed.name} does not tell of this change", new)
    require_of_tape(not heard, f"{feed.name} breaks trades that stand", heard)


def _sides(trade):
    """Those that are clients': ExecID and sign."""
    for side, sign in (("buy", 1), ("sell", -1)):
        if trade[f"{side}_exec_id"] and trade[f"{side}_firm"] != _FORCED_CONTRA:
            yield id_of(trade[f"{side}_exec_id"]), sign


def _size(trade):
    return trade["qty"], price_of(trade["price"])


def _is_legged(trade):
    return trade["is_package"] and not (trade["buy_firm"] and trade["sell_firm"])


def _is_forced(trade):
    return _FORCED_CONTRA in (trade["buy_firm"], trade["sell_firm"])


def _feed_of(trade, listing):
    if trade["is_package"]:
        return None if _is_legged(trade) else "complex"
    if trade["symbol"] in listing.stocks:
        return None if trade["leg_of"] else "equities"
    return "options"


def _kind(trade, listing):
    market = "stock" if trade["symbol"] in listing.stocks else "option"
    kinds = {
        "forced": _is_forced(trade),
        f"{market} routed": trade["routed"],
        f"{market} leg": trade["leg_of"],
        "package against the legs": _is_legged(trade),
        "package in an auction": trade["is_package"] and trade["auction_id"],
        "package": trade["is_package"],
        "option in an auction": trade["auction_id"],
        f"{market} in an opening": trade["resting_side"] is None,
    }
    return next((kind for kind, applies in kinds.items() if applies), market)
