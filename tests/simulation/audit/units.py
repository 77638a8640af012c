"""Prices are ten-thousandths of a dollar and IDs are integers, however a protocol spells them."""

from decimal import Decimal

CENT = 100
DOLLAR = 10_000
BUY = "1"

_DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"


def price_of(text):
    return None if text is None else int(Decimal(text) * DOLLAR)


def dollars(price):
    return f"{price / DOLLAR:.4f}"


def id_of(text):
    return None if text is None else int(text, 36)


def base36(number):
    return (base36(number // 36) if number >= 36 else "") + _DIGITS[number % 36]


def text_of(raw):
    return raw.rstrip(b"\0 ").decode()


def sign_of(side):
    return 1 if side == BUY else -1
