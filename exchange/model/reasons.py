"""Why an order was refused or cancelled."""

from exchange.model.orders import FrozenRecord

# Cboe's reason letters.
ADMIN = "A"
DUPLICATE = "D"
HALTED = "H"
TOO_LATE = "J"
RATE_LIMIT = "K"
WOULD_LOCK = "L"
SIZE_LIMIT = "M"
NO_LIQUIDITY = "N"
UNKNOWN_ORDER = "O"
NO_ROUTING = "R"
SHORT_SALE = "S"
TRADE_THROUGH = "T"
USER = "U"
WOULD_WASH = "V"
WOULD_REMOVE = "W"
EXPIRED = "X"
UNKNOWN_SYMBOL = "Y"
FIRM_RISK = "f"
PRICE_PROTECTION = "m"
TOO_MANY_ORDERS = "o"
ROOT_RISK = "s"
PRICE_BAND = "u"
WOULD_REMOVE_ON_UNSLIDE = "w"
DURING_REPLAY = "y"
SESSION_END = "z"


class Reason(FrozenRecord, frozen=True):
    letter: str
    text: str  # says what to change
    rule: str  # one of exchange.model.rules
    sub_letter: str = ""  # Cboe's subreason

    def __str__(self) -> str:
        return f"{self.letter}: {self.text} [{self.rule}]"
