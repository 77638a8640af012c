"""Turns a client's own FIX log into a run, and compares our answers with the logged ones."""
