"""Who trades with an Agency Order: Rules 21.19(e) and 21.22(e). Nothing here changes a book."""

from collections import defaultdict
from collections.abc import Callable, Container, Mapping
from contextvars import ContextVar
from typing import NamedTuple

from exchange.book.order import LiveOrder
from exchange.options.allocation import pro_rata
from exchange.options.auctions.auction import Auction
from exchange.options.auctions.markets import Piece

FirmShares = dict[str, tuple[int, int]]  # the size that each firm counts for, and its share


class Sharing(NamedTuple):
    """How one price of an auction was shared."""

    auction: Auction
    price: int
    wanted: int
    interest: list[Piece]
    allotted: list[Piece]
    customers_qty: int
    percent: int  # the initiator's, of what Customers left; 0 if it has none here
    initiators_first: int  # by that percentage, or by auto-match
    rounds: list[FirmShares]  # Priority Orders, then everyone
    initiators_last: int  # what nobody else took


# Set only while `explain` runs a step again.
AUCTION_ONLOOKER: ContextVar[Callable[[Sharing], None] | None] = ContextVar(
    "auction_onlooker", default=None
)


def allocate_agency_order(
    auction: Auction, interest: list[Piece], auto_matched: Container[int]
) -> list[Piece]:
    """The whole order, best price first. `interest` is at the stop price or better. The initiator
    is at the stop price and at the `auto_matched` prices."""
    sign, left = auction.order.sign, auction.order.leaves
    levels: dict[int, list[Piece]] = defaultdict(list, {auction.price: []})
    for piece in sorted(interest, key=lambda piece: piece.order.priority):
        levels[piece.price].append(piece)
    initiators = {contra: contra.leaves for contra in auction.contras}
    allotted: list[Piece] = []
    for price in sorted(levels, key=lambda price: sign * price):
        is_there = price == auction.price or price in auto_matched
        others, initiators_qty = _share_level(auction, levels[price], price, left, is_there)
        for contra, qty in _pro_rata(initiators, initiators_qty).items():
            initiators[contra] -= qty
            allotted.append(Piece(contra, qty, price))
        allotted += others
        left -= initiators_qty + sum(piece.qty for piece in others)
        if not left:
            break
    return allotted


def _share_level(
    auction: Auction, level: list[Piece], price: int, left: int, is_there: bool
) -> tuple[list[Piece], int]:
    """What the others get at one price, and how much the initiator does if it `is_there`."""
    customers = [p for p in level if _is_resting_customer(p) and not p.is_reserve]
    reserve = [piece for piece in level if piece.is_reserve]
    firms: dict[str, list[Piece]] = defaultdict(list)
    for piece in level:
        if not piece.is_reserve and not _is_resting_customer(piece):
            firms[piece.order.terms.how.firm].append(piece)
    sizes = {firm: min(_size(pieces), auction.order.terms.qty) for firm, pieces in firms.items()}
    on_offer = _size(customers) + sum(sizes.values()) + _size(reserve)

    allotted = _in_turn(customers, left)
    wanted, customers_qty = left, _size(allotted)
    initiators_qty = percent = 0
    is_final = price == auction.price or on_offer * (2 if is_there else 1) >= left
    left -= customers_qty
    if is_there and not is_final:
        initiators_qty = on_offer  # auto-match
    elif is_there and left and not auction.last_priority:
        percent = 50 if len(firms) <= 1 else 40
        initiators_qty = max(1, left * percent // 100)
    left -= initiators_qty

    by_firm, rounds = _share_among_firms(firms, sizes, auction.priority_sizes, left)
    for firm, qty in by_firm.items():
        allotted += _in_turn(firms[firm], qty)
    left -= sum(by_firm.values())
    hidden = _in_turn([piece for piece in reserve if piece.order.is_customer], left)
    pool = {piece.order: piece.qty for piece in reserve if not piece.order.is_customer}
    shares = _pro_rata(pool, left - _size(hidden))
    hidden += [Piece(order, qty, price, is_reserve=True) for order, qty in shares.items()]
    left -= _size(hidden)
    allotted += hidden
    untaken = left if is_there and is_final else 0
    if (onlooker := AUCTION_ONLOOKER.get()) is not None:
        onlooker(
            Sharing(
                auction, price, wanted, level, allotted, customers_qty, percent, initiators_qty,
                rounds, untaken,
            )
        )  # fmt: skip
    return allotted, initiators_qty + untaken


def _share_among_firms(
    firms: dict[str, list[Piece]], sizes: dict[str, int], priority: Mapping[str, int], qty: int
) -> tuple[dict[str, int], list[FirmShares]]:
    """Priority Orders pro-rata, then everyone pro-rata. A firm is as old as its oldest piece."""
    oldest = {pieces[0].order: firm for firm, pieces in firms.items()}
    given = dict.fromkeys(firms, 0)
    rounds = []
    for caps in (priority, sizes):
        pool = {
            order: min(caps.get(firm, 0), sizes[firm] - given[firm])
            for order, firm in oldest.items()
        }
        shares = _pro_rata(pool, qty - sum(given.values()))
        for order, share in shares.items():
            given[oldest[order]] += share
        rounds.append({oldest[o]: (size, shares.get(o, 0)) for o, size in pool.items() if size})
    return given, rounds


def _pro_rata(sizes: dict[LiveOrder, int], qty: int) -> dict[LiveOrder, int]:
    pool = sorted((-size, order.priority, order) for order, size in sizes.items() if size)
    return {order: share for order, share, _ in pro_rata(pool, sum(sizes.values()), qty, "")}


def _in_turn(pieces: list[Piece], qty: int) -> list[Piece]:
    served = []
    for piece in pieces:
        if share := min(qty, piece.qty):
            served.append(piece._replace(qty=share))
            qty -= share
    return served


def _is_resting_customer(piece: Piece) -> bool:
    """A Customer's response has no priority over other responses."""
    return piece.order.is_customer and piece.order.price is not None


def _size(pieces: list[Piece]) -> int:
    return sum(piece.qty for piece in pieces)
