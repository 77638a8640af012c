"""What a replace does to an order's terms and to its place in the queue."""

from msgspec import structs

from exchange.model.commands import ReplaceOrder
from exchange.model.orders import Order


def amended(terms: Order, request: ReplaceOrder) -> Order:
    how = terms.how
    if request.max_floor is not None:
        # A range needs a Max Floor to swing around, so it goes when that does.
        display_range = how.display_range if request.max_floor else 0
        how = structs.replace(how, max_floor=request.max_floor, display_range=display_range)
    if request.stop_price is not None and how.stop_price is not None:
        how = structs.replace(how, stop_price=request.stop_price)
    if request.sale is not None:
        how = structs.replace(how, short=None if request.sale == "long" else request.sale)
    return structs.replace(
        terms, cl_ord_id=request.cl_ord_id, qty=request.qty, price=request.price, how=how
    )


def keeps_priority(old: Order, new: Order) -> bool:
    """A smaller quantity, a new Max Floor, stop price or kind of sale does; no change does not."""
    if new.price != old.price or new.qty > old.qty:
        return False
    return new.qty < old.qty or new.how != old.how
