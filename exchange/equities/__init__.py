"""The equities market: a shard per stock, a module per rule."""
