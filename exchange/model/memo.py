"""Caches for the few functions that every report calls, where `lru_cache` costs too much."""

from typing import Final

_MAX_ENTRIES: Final = 4_096


def remember(memo: dict[int, str], number: int, text: str) -> str:
    """A full memo starts again."""
    if len(memo) >= _MAX_ENTRIES:
        memo.clear()
    memo[number] = text
    return text
