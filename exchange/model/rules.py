"""The rule paragraphs that fills, rejects and cancels cite."""

# Numbered in the filings.
RESERVE = "21.1(d)(1)"
ORDER_ENTRY = "21.6"
PRO_RATA = "21.8(c)"
CUSTOMER = "21.8(d)(1)"
DPM_PARTICIPATION = "21.8(g)(1)"
DPM_SMALL_ORDER = "21.8(g)(2)"
NONDISPLAYED = "21.8(l)"

# Recalled: the numbers were not checked against the rulebook's text.
LISTING = "19.6"
MIN_QTY = "21.1(d)(3)"
MARKET_ORDER = "21.1(d)(5)"
POST_ONLY = "21.1(d)(8)"
IOC = "21.1(f)(2)"
FOK = "21.1(f)(5)"
PRICE_ADJUST = "21.1(i)"
BULK_QUOTES = "21.1(j)(3)"
INCREMENTS = "21.5"
PMM = "21.8(f)"
ROUTING = "21.9"
TRADE_THROUGH = "27.2"
