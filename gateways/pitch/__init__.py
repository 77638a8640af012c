"""Cboe's PITCH depth of book feed."""
