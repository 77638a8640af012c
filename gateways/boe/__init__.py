"""Cboe's Binary Order Entry, version 2."""
