"""What concerns all of a session's or a member's orders: logon, disconnect and mass cancel."""

from functools import partial

from exchange.book.order import LiveOrder
from exchange.book.shard import Shard
from exchange.model import reasons, rules
from exchange.model.commands import MassCancel, ResetRisk
from exchange.model.events import MassCancelled
from exchange.model.reasons import Reason
from exchange.venue.floor import Floor
from exchange.venue.port import Port

MAX_PURGE_GROUPS = 10


class SessionDesk:
    def __init__(self, floor: Floor) -> None:
        self._floor = floor

    def connect(self, session: str) -> None:
        """Carried orders are restated at the day's first logon, where no reset can lose them."""
        floor = self._floor
        port = floor.ports[session]
        port.connected = True
        if port.last_logon_day == floor.trading_date:
            return
        port.last_logon_day = floor.trading_date
        for shard, order_id in list(port.live.values()):
            order = shard.ledger.live[order_id]
            if order.terms.carried is not None:
                floor.use(shard).ledger.restate(order, "carried", rules.GTC)

    def disconnect(self, session: str) -> None:
        floor = self._floor
        port = floor.ports[session]
        port.connected = False
        scope = port.settings.cancel_on_disconnect
        reason = Reason(reasons.ADMIN, "cancel on disconnect", port.rule, sub_letter="J")
        for shard in floor.shards:
            if scope != "none" and port.trades_in(shard) and not shard.is_closed:
                floor.use(shard).cancel_where(
                    lambda order: order.terms.session == session and order.is_within(scope),
                    reason,
                )

    def mass_cancel(self, command: MassCancel) -> None:
        floor = self._floor
        if (refusal := command.refusal or self._refusal(command)) is not None:
            floor.events.append(MassCancelled(command.session, 0, refusal))
            return
        port = floor.ports[command.session]
        shards = self._shards_under(port, command.underlying)
        underlying = shards[0].underlying if command.underlying else ""
        sub_letter = "C" if command.group_ids else "B" if underlying else "A"
        reason = Reason(reasons.USER, "mass cancel", _mass_cancel_rule(port), sub_letter)
        chosen = partial(_is_chosen, command, self._sessions_reached(command))
        count = 0
        for shard in shards:
            for event in floor.use(shard).cancel_where(chosen, reason):
                event.summarised = command.answer == "summary"
                count += 1
        if command.lockout:
            floor.lockouts[port.settings.market].impose(command.firm, underlying, command.group_ids)
        floor.events.append(MassCancelled(command.session, count))

    def reset_risk(self, command: ResetRisk) -> None:
        port = self._floor.ports[command.session]
        shards = self._shards_under(port, command.underlying)
        underlying = shards[0].underlying if shards and command.underlying else ""
        lockouts = self._floor.lockouts[port.settings.market]
        lockouts.release(command.letters, command.firm, underlying, command.group_id)

    def _shards_under(self, port: Port, name: str) -> list[Shard]:
        """Those of a whole underlying, even if a class's root was named; with no name, all."""
        floor = self._floor
        if port.settings.market == "options" and (roots := floor.roots_under(name)):
            name = floor.classes[roots[0]].underlying
        return [s for s in floor.shards if port.trades_in(s) and name in ("", s.underlying)]

    def _sessions_reached(self, command: MassCancel) -> set[str]:
        ports = self._floor.ports
        sender = ports[command.session].settings
        if sender.role != "purge" and not command.is_purge:
            return {command.session}
        return {
            key
            for key, port in ports.items()
            if (port.settings.market, port.settings.member_firm)
            == (sender.market, sender.member_firm)
        }

    def _refusal(self, command: MassCancel) -> Reason | None:
        port = self._floor.ports[command.session]
        letter = reasons.ADMIN
        if port.settings.role not in ("orders", "purge"):
            text = "a drop copy session cannot cancel orders"
        elif command.underlying and not self._shards_under(port, command.underlying):
            letter, text = reasons.UNKNOWN_SYMBOL, f"{command.underlying} is no listed underlying"
        elif command.lockout and not command.firm:
            text = "a lockout needs the firm filter F, and the firm"
        elif command.answer != "each" and not command.mass_cancel_id:
            text = "a summary needs a MassCancelID"
        elif command.group_ids and command.underlying:
            text = "give custom groups or a symbol, not both"
        elif len(command.group_ids) > MAX_PURGE_GROUPS:
            text = f"a purge takes up to {MAX_PURGE_GROUPS} custom groups"
        else:
            return None
        return Reason(letter, text, _mass_cancel_rule(port))


def _mass_cancel_rule(port: Port) -> str:
    return rules.MASS_CANCEL if port.settings.market == "options" else port.rule


def _is_chosen(command: MassCancel, sessions: set[str], order: LiveOrder) -> bool:
    how = order.terms.how
    return (
        order.terms.session in sessions
        and command.firm in ("", how.firm)
        and (not command.group_ids or how.group_id in command.group_ids)
        and command.kinds in ("both", "complex" if order.terms.legs else "simple")
        and order.is_within("day" if command.keep_overnight else "all")
    )
