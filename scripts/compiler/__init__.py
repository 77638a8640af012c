"""Compiles the order path with mypyc. See docs/compiling.md."""
