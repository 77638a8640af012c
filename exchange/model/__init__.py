"""The vocabulary that every market and protocol shares."""
