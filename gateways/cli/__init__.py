"""The `edgx-sim` command. Each command has a file, and imports what is heavy only when it runs."""

from gateways.cli.app import main

__all__ = ["main"]
