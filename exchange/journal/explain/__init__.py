"""One order's story from a journal: `find_orders` says which order, `tell` what became of it."""

from exchange.journal.explain.search import find_orders
from exchange.journal.explain.story import Candidate, Chapter, Passage, Row, Story
from exchange.journal.explain.teller import tell

__all__ = ["Candidate", "Chapter", "Passage", "Row", "Story", "find_orders", "tell"]
