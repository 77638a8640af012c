"""The exchange as one state machine: sequencing, routing to shards, sessions and timers."""

from exchange.venue.venue import Venue

__all__ = ["Venue"]
