"""One configured session, which Cboe calls a port, and its share of each commit."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, Protocol, TypeVar

from exchange.journal.records import Traffic
from gateways.faults.session import Effect, SessionFaults
from gateways.sessions.traffic_store import TrafficStore
from gateways.transport.link import Link, Replay
from gateways.transport.tap import Tap


class SessionLayer(Protocol):
    @property
    def is_logged_on(self) -> bool: ...

    def take(self) -> tuple[Traffic | None, Sequence[Any]]:
        """Since the last call: what the journal is to get, and what the connection is."""

    def restore(self, traffic: Traffic) -> None: ...

    def disconnect(self, why: str) -> None: ...


_Session = TypeVar("_Session", bound=SessionLayer)
_Request = TypeVar("_Request")  # stands in the output for messages that are to be sent again

# A commit visits only the ports that have been used since the last one.
AwakePorts = list["SessionPort[Any, Any]"]


class SessionPort(ABC, Generic[_Session, _Request]):
    def __init__(
        self, key: str, session: _Session, store: TrafficStore, awake: AwakePorts, tap: Tap
    ) -> None:
        self.key = key
        self.session = session
        self.link: Link | None = None
        self.tap = tap
        self.faults: SessionFaults | None = None
        self.is_awake = False
        self._store = store
        self._awake = awake
        self._traffic: Traffic | None = None
        self._output: Sequence[list[bytes] | _Request | Effect] = []

    @property
    def is_reachable(self) -> bool:
        return self.session.is_logged_on and self.link is not None and not self.link.is_closing

    def wake(self) -> _Session:
        """Comes before any use of the session: sets its time, and lists it for the next commit."""
        if not self.is_awake:
            self.is_awake = True
            self._awake.append(self)
            self._set_time()
        return self.session

    def collect(self) -> Traffic | None:
        """Its share of the next batch."""
        self._traffic, output = self.session.take()
        self._output = output
        if self.faults is not None and self.link is not None:
            self._output = list(self.faults.tamper(self.link, output))
        return self._traffic

    def release(self, offset: int) -> None:
        """That batch is in the journal: send, and go back to sleep."""
        traffic, output = self._traffic, self._output
        self._traffic, self._output, self.is_awake = None, [], False
        if traffic is not None:
            self._store.note(offset, traffic)
        if (link := self.link) is None:
            return
        for item in output:
            if isinstance(item, list):
                link.send(item)
            elif callable(item):
                item()
            else:
                link.replay(self._replay(item))
        if not self.session.is_logged_on:
            link.close()
            self.link = None

    def cut(self, why: str) -> None:
        """Close the connection without a Logout."""
        if (link := self.link) is not None:
            self.link = None
            link.cut(why)
            self.wake().disconnect(why)

    @abstractmethod
    def _set_time(self) -> None:
        """Tell the session layer the time, which it never reads for itself."""

    @abstractmethod
    def _replay(self, request: _Request) -> Replay:
        """The messages asked for, read back from the journal."""
