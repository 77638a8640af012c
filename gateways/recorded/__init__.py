"""A run's messages, commands and events, read back from its journal and decoded."""

from gateways.recorded.entries import Entry, Kind
from gateways.recorded.reading import Selection, read_entries, sessions_named

__all__ = ["Entry", "Kind", "Selection", "read_entries", "sessions_named"]
