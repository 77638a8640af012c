"""The record of a run: its file format, and recovery from it."""
