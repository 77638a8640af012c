"""A small blocking BOE client."""

import time
from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

from gateways.boe.codec import OPTIONS, CodecError, Dialect, Framer, Message, decode, encode
from gateways.boe.codec.session_messages import INBOUND, RETURN_BITFIELDS, UNIT_SEQUENCES
from gateways.errors import UserError
from gateways.transport.outgoing import TIMEOUT_S, connect

HEARTBEAT_S = 1.0

_SESSION_MESSAGES = {layout.name for layout in INBOUND}


class BoeSession:
    """Heartbeats go out only during `receive`, so call that at least every few seconds.
    For the equities port, pass `gateways.boe.codec.EQUITIES`."""

    def __init__(self, host: str, port: int, dialect: Dialect = OPTIONS) -> None:
        self.sequences: dict[int, int] = {}  # the last received from each unit
        self._where = f"{host} port {port}"
        self._dialect = dialect
        self._framer = Framer()
        self._inbox: deque[Message] = deque()
        self._last_out = 0
        self._sent_at = time.monotonic()
        self._socket = connect(host, port)

    def close(self) -> None:
        self._socket.close()

    def log_in(
        self,
        username: str,
        password: str,
        sub_id: str = "0001",
        returns: Mapping[str, Iterable[str]] | None = None,
        replay_after: Mapping[int, int] | None = None,
    ) -> list[Message]:
        """`returns` names the optional fields wanted on each message. `replay_after` is an earlier
        link's `sequences`, or {} for the whole day. Returns the messages replayed."""
        units = [{"UnitNumber": u, "UnitSequence": n} for u, n in (replay_after or {}).items()]
        groups: list[dict[str, Any]] = [
            {
                "ParamGroupType": UNIT_SEQUENCES,
                "NoUnspecifiedUnitReplay": int(replay_after is None),
                "Units": units,
            },
            *(self._return_group(name, fields) for name, fields in (returns or {}).items()),
        ]
        credentials = {"Username": username, "Password": password, "SessionSubID": sub_id}
        self.send("LoginRequest", **credentials, ParamGroups=groups)
        response = self._reply()
        if response.fields.get("LoginResponseStatus") != "A":
            why = response.fields.get("LoginResponseText") or response.fields["LogoutReasonText"]
            raise UserError(f"the login was refused: {why}")
        self._last_out = response["LastReceivedSequenceNumber"]
        replayed = []
        while (message := self._reply()).name != "ReplayComplete":
            replayed.append(message)
        for unit in response["Units"]:
            self.sequences[unit["UnitNumber"]] = unit["UnitSequence"]
        return replayed

    def log_out(self) -> list[Message]:
        """Returns all that was still to be read, ending with the Logout."""
        self.send("LogoutRequest")
        messages = [self._reply()]
        while messages[-1].name != "Logout":
            messages.append(self._reply())
        self.close()
        return messages

    def send(self, name: str, **fields: Any) -> None:
        if name not in _SESSION_MESSAGES:
            self._last_out = fields.setdefault("SequenceNumber", self._last_out + 1)
        try:
            self._socket.settimeout(TIMEOUT_S)
            self._socket.sendall(encode(name, fields, self._dialect))
        except OSError as error:
            raise self._lost(error) from error
        self._sent_at = time.monotonic()

    def receive(self, timeout_s: float = TIMEOUT_S) -> Message | None:
        """The next message other than a heartbeat, or None if none comes in time."""
        deadline = time.monotonic() + timeout_s
        while not self._inbox:
            if time.monotonic() >= self._sent_at + HEARTBEAT_S:
                self.send("ClientHeartbeat")
            self._read(min(deadline, self._sent_at + HEARTBEAT_S) - time.monotonic())
            if not self._inbox and time.monotonic() >= deadline:
                return None
        message = self._inbox.popleft()
        if message["MatchingUnit"]:
            self.sequences[message["MatchingUnit"]] = message["SequenceNumber"]
        return message

    def _read(self, timeout_s: float) -> None:
        try:
            self._socket.settimeout(max(timeout_s, 0))
            if not (data := self._socket.recv(65_536)):
                raise self._lost("the exchange closed it")
            messages = [decode(raw, self._dialect) for raw in self._framer.feed(data)]
        except (TimeoutError, BlockingIOError):
            return
        except (OSError, CodecError) as error:
            raise self._lost(error) from error
        self._inbox += (message for message in messages if message.name != "ServerHeartbeat")

    def _reply(self) -> Message:
        if (message := self.receive()) is None:
            raise UserError(f"{self._where} did not answer within {TIMEOUT_S:g} seconds")
        return message

    def _return_group(self, name: str, fields: Iterable[str]) -> dict[str, Any]:
        layout = self._dialect.by_name.get(name)
        if layout is None or layout.code not in self._dialect.returns:
            raise CodecError(f"{name} has no return fields")
        bits = self._dialect.returns[layout.code].choose(fields)
        return {"ParamGroupType": RETURN_BITFIELDS, "MessageType": layout.code, "Bitfields": bits}

    def _lost(self, why: object) -> UserError:
        return UserError(f"lost the BOE link to {self._where}: {why}")
