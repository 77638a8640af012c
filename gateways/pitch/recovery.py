"""What the gap request proxy and the spin servers share: login, heartbeats and bad input."""

import time
from collections.abc import Mapping
from hmac import compare_digest
from typing import Any

import structlog

from gateways.pitch.feed import QUIET_S
from gateways.pitch.framing import UNSEQUENCED, Framer, block, heartbeat
from gateways.pitch.layout import PitchError
from gateways.pitch.messages import RECOVERY
from gateways.transport.link import Link, Lobby

MAX_LOGINS = 100
SILENCE_LIMIT_S = 10.0  # section 2.6: two heartbeats missed

Login = tuple[str, str]  # username and SessionSubId

_log = structlog.get_logger()


def reply(name: str, **values: Any) -> bytes:
    return block(0, UNSEQUENCED, [RECOVERY.get(name).encode(**values)])


class Door:
    """The logins of one port. With no sessions to check against, it takes any."""

    def __init__(self, lobby: Lobby, passwords: Mapping[Login, str]) -> None:
        self.lobby = lobby
        self.links: dict[Login, RecoveryLink] = {}
        self._passwords = passwords

    def verdict(self, login: Login, password: str) -> tuple[str, str]:
        """The status of the Login Response, and why."""
        if self._passwords:
            if all(login[0] != username for username, _ in self._passwords):
                return "N", "unknown username"
            if login not in self._passwords:
                return "S", "unknown SessionSubId"
            if not compare_digest(password.encode(), self._passwords[login].encode()):
                return "N", "wrong password"
        if login in self.links:
            return "B", "the session is in use"
        if len(self.links) >= MAX_LOGINS:
            return "B", f"{MAX_LOGINS} sessions are logged in"
        return "A", ""


class RecoveryLink(Link):
    """A server overrides `logged_in` and `request`."""

    def __init__(self, door: Door) -> None:
        super().__init__(door.lobby)
        self.login: Login | None = None
        self._door = door
        self._framer = Framer()
        self._heard_at = self._wrote_at = time.monotonic()

    def logged_in(self) -> None:
        """The Login Response has been sent."""

    def request(self, login: Login, name: str, fields: dict[str, Any]) -> None:
        """Messages that this server does not know are skipped, as section 2.1 asks of decoders."""

    def received(self, data: bytes) -> None:
        self._heard_at = time.monotonic()
        try:
            for each in self._framer.feed(data):
                for message in each.messages:
                    if self.is_closing:
                        return
                    self._take(message)
        except PitchError as error:
            _log.warning("connection closed", peer=self.peer, why=str(error))
            self.close()

    def wrote(self, messages: list[bytes]) -> None:
        self._wrote_at = time.monotonic()

    def lost(self, why: str) -> None:
        if self.login is not None:
            del self._door.links[self.login]

    def keep_alive(self, now: float) -> None:
        if self.is_closing:
            return
        if now - self._heard_at > SILENCE_LIMIT_S:
            self.drop(f"no heartbeat for {SILENCE_LIMIT_S:g} seconds")
        elif now - self._wrote_at >= QUIET_S:
            self.send([heartbeat()])

    def _take(self, message: bytes) -> None:
        layout = RECOVERY.by_code.get(message[1])
        if self.login is not None:
            if layout is not None:
                self.request(self.login, layout.name, layout.decode(message))
        elif layout is None or layout.name != "login":
            raise PitchError(f"the first message has type 0x{message[1]:02X}, and is not a Login")
        else:
            self._log_in(**layout.decode(message))

    def _log_in(self, username: str, sub_id: str, password: str) -> None:
        status, why = self._door.verdict((username, sub_id), password)
        self.send([reply("login_response", status=status)])
        if status == "A":
            self.login = (username, sub_id)
            self._door.links[self.login] = self
            self.admit()
            self.logged_in()
        else:
            _log.warning("feed login refused", peer=self.peer, username=username, why=why)
            self.close()
