"""Faults on demand: when each fires, and what it does to a session or a feed."""
