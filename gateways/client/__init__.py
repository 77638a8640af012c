"""Clients of the exchange, for the command line. They share no code with the gateways' codecs."""
