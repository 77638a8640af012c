"""Failures that a user can put right."""


class UserError(Exception):
    """The command line prints its message, which names the cause and a remedy, and exits."""

    exit_code = 1


class InputError(UserError):
    """A file or an argument is at fault."""

    exit_code = 2
