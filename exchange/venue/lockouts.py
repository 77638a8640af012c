"""Self-imposed lockouts: after such a mass cancel, a firm's orders are refused until it resets."""

from exchange.book.shard import Shard
from exchange.model import reasons, rules
from exchange.model.orders import Instructions
from exchange.model.reasons import Reason


class Lockouts(set[tuple[str, str, int]]):
    """Of a firm, an underlying and a custom group. Empty and 0 stand for all of them."""

    def impose(self, firm: str, underlying: str, group_ids: tuple[int, ...]) -> None:
        self.update((firm, underlying, group_id) for group_id in group_ids or (0,))

    def reset(self, how: Instructions, underlying: str) -> None:
        self.release(how.risk_reset, how.firm, underlying, how.group_id)

    def release(self, letters: str, firm: str, underlying: str, group_id: int) -> None:
        if "F" in letters or "E" in letters:
            self.discard((firm, "", 0))
        if underlying and ("S" in letters or "T" in letters):
            self.discard((firm, underlying, 0))
        if group_id and "C" in letters:
            self.discard((firm, "", group_id))

    def refusal(self, how: Instructions, shard: Shard) -> Reason | None:
        firm, underlying = how.firm, shard.underlying
        if (firm, "", 0) in self:
            letter, what, reset = reasons.FIRM_RISK, firm, "F"
        elif (firm, underlying, 0) in self:
            letter, what, reset = reasons.ROOT_RISK, f"{firm} in {underlying}", "S"
        elif (firm, "", how.group_id) in self:
            letter, what, reset = reasons.FIRM_RISK, f"{firm}'s group {how.group_id}", "C"
        else:
            return None
        rule = rules.MASS_CANCEL if shard.market == "options" else shard.entry_rule
        return Reason(letter, f"{what} is locked out; send RiskReset {reset}", rule)
