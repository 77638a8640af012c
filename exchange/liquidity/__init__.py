"""Simulated participants. They look at the market and send commands, like any client."""
