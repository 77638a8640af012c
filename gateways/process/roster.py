"""Opens the sessions that are added during a run, on every gateway that must know of them."""

from msgspec import structs

from exchange.journal.records import Batch, Traffic
from exchange.model.commands import AddSession
from exchange.model.events import Step
from exchange.settings.schema import Settings
from exchange.settings.sessions import SessionSettings
from gateways.boe.gateway import BoeGateway
from gateways.faults.injector import Port
from gateways.fix.gateway import FixGateway
from gateways.pitch.gateway import PitchGateway
from gateways.run.hub import Hub
from gateways.run.passwords import with_unknown_password


class Roster:
    """The hub's first gateway, so that a session exists before another has anything for it.
    The hub's settings list every open session, with its password if this process knows it."""

    def __init__(self, hub: Hub, fix: FixGateway, boe: BoeGateway, pitch: PitchGateway) -> None:
        self.ports: dict[str, Port] = {**fix.ports, **boe.ports}
        self._hub, self._fix, self._boe, self._pitch = hub, fix, boe, pitch
        for key in hub.venue.floor.added_sessions:  # those of a snapshot
            self._open_recorded(key)

    def open(self, session: SessionSettings) -> None:
        """For a BOE session that is open already, this sets the password."""
        hub, key = self._hub, session.key
        sessions = {each.key: each for each in hub.settings.sessions} | {key: session}
        hub.settings = structs.replace(hub.settings, sessions=tuple(sessions.values()))
        if session.protocol == "fix":
            self.ports[key] = self._fix.open(session)
        else:
            self.ports[key] = self._boe.open(session)
            self._pitch.admit(session)
        self._fix.plan_copies()

    def settings_as_begun(self) -> Settings:
        settings, added = self._hub.settings, self._hub.venue.floor.added_sessions
        sessions = tuple(each for each in settings.sessions if each.key not in added)
        return structs.replace(settings, sessions=sessions)

    def report(self, step: Step) -> None:
        if type(step.command) is AddSession:
            self._open_recorded(step.command.session)

    def restore(self, offset: int, batch: Batch) -> None:
        for step in batch.steps:
            self.report(step)

    def collect(self) -> list[Traffic]:
        return []

    def release(self, offset: int) -> None:
        """It sends nothing itself."""

    def _open_recorded(self, key: str) -> None:
        if key not in self.ports:
            self.open(with_unknown_password(self._hub.venue.floor.added_sessions[key]))
