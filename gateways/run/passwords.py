"""The passwords of a run that is resumed from its journal, which holds none."""

from msgspec import structs

from exchange.settings.schema import Settings
from exchange.settings.sessions import SessionSettings

UNKNOWN_PASSWORD = "\0"  # settings take only printable ones


def with_known_passwords(recorded: Settings, demo: Settings) -> Settings:
    """For a run resumed from its journal alone, which has no passwords. Unless it is the demo,
    they are marked as unknown, so that a blank one does not let a client in."""
    if (recorded.sessions, recorded.classes) == (demo.without_passwords().sessions, demo.classes):
        return structs.replace(recorded, sessions=demo.sessions)
    return structs.replace(recorded, sessions=tuple(map(with_unknown_password, recorded.sessions)))


def with_unknown_password(session: SessionSettings) -> SessionSettings:
    is_boe = session.protocol == "boe"
    return structs.replace(session, password=UNKNOWN_PASSWORD) if is_boe else session
