"""Typed settings, and the rulebook that a date selects."""
