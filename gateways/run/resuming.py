"""Which settings may change when a run is resumed, and which keep it from resuming."""

from collections.abc import Iterator
from typing import Any

from msgspec import json, structs, to_builtins

from exchange.settings.schema import Settings
from gateways.run.passwords import with_unknown_password


def with_secrets(recorded: Settings, given: Settings) -> Settings:
    """With the ports and token of `given`, and those passwords that it has."""
    passwords = {session.key: session.password for session in given.sessions}
    sessions = tuple(
        structs.replace(each, password=passwords[each.key])
        if each.key in passwords
        else with_unknown_password(each)
        for each in recorded.sessions
    )
    return structs.replace(recorded, listen=given.listen, sessions=sessions)


def conflicts(recorded: Settings, given: Settings) -> list[str]:
    """The keys that keep `given` from resuming the run."""
    settings = resumed(recorded, given)
    if given.clock.start is None:
        given = structs.replace(given, clock=settings.clock)
    return list(changes(settings, given))


def resumed(recorded: Settings, given: Settings) -> Settings:
    """Takes from `given` only what no recorded command's result depends on."""
    passwords = {session.key: session.password for session in given.sessions}
    return structs.replace(
        recorded,
        listen=given.listen,
        journal=given.journal,
        feeds=given.feeds,
        liquidity=given.liquidity,
        clock=structs.replace(given.clock, start=recorded.clock.start),
        sessions=tuple(
            structs.replace(session, password=passwords.get(session.key, ""))
            for session in recorded.sessions
        ),
    )


def changes(old: Settings, new: Settings) -> dict[str, str]:
    """Each key that differs, and how."""
    return dict(_differences(_comparable(old), _comparable(new)))


def _comparable(settings: Settings) -> dict[str, Any]:
    """Sessions go by name, so that their order in the file does not count."""
    settings = settings.without_passwords()
    sessions = {session.key: to_builtins(session) for session in settings.sessions}
    return {**to_builtins(settings), "sessions": sessions}


def _differences(old: object, new: object, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif old != new:
        yield key, f"{json.encode(old).decode()} to {json.encode(new).decode()}"
