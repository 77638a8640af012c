"""The format of suites and scenarios: what a file holds, and how it is read and checked."""
