"""Trade busts and corrections. They change no order: busted contracts do not come back."""

from exchange.model.commands import AdjustTrade
from exchange.model.events import FillAdjusted, TradeBroken, Traded
from exchange.venue.floor import Floor


def adjust_trade(floor: Floor, command: AdjustTrade) -> None:
    shard = floor.shard_of(command.symbol)
    if shard is None:
        return
    ledger = floor.use(shard).ledger
    first_id = ledger.new_exec_id(len(command.sides))
    for index, side in enumerate(command.sides):
        ledger.events.append(
            FillAdjusted(
                side, command.trade_ns, command.qty, command.price, first_id + index,
                command.new_qty, command.new_price,
            )
        )  # fmt: skip
    if len(command.sides) == 1:  # routed: the print was another exchange's
        return
    ledger.events.append(TradeBroken(command.symbol, command.sides[0].exec_id))
    if command.new_qty is not None or command.new_price is not None:
        firms = {side.order.side == "buy": side.order.how.firm for side in command.sides}
        ledger.events.append(
            Traded(
                command.symbol, first_id, command.new_qty or command.qty,
                command.new_price or command.price, firms[True], firms[False],
                shard.adjustment_rule, command.sides[0].order.side,
            )
        )  # fmt: skip
