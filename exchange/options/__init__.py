"""The options market: a shard per class, a module per rule."""
