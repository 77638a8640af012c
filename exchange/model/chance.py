"""Seeded randomness with no state: a draw depends on its keys alone, so a restart loses nothing."""

_MASK = 2**64 - 1


def draw(count: int, *keys: int) -> int:
    """A number from 0 to `count` - 1. Pass the run's seed and whatever identifies the occasion."""
    state = 0
    for key in keys:  # one round of SplitMix64 for each
        state = (state + key + 0x9E3779B97F4A7C15) & _MASK
        state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & _MASK
        state = (state ^ state >> 27) * 0x94D049BB133111EB & _MASK
        state ^= state >> 31
    return state % count
