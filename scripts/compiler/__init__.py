"""Compiles the order path with mypyc. docs/performance.md says when, and what it gains."""
