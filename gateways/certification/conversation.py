"""What the client and the exchange say to each other, as it crosses the wire."""

from collections import deque
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

from gateways.certification.conduct import Conduct
from gateways.certification.control_client import ControlClient
from gateways.certification.results import Finding
from gateways.certification.wire import REQUEST_KINDS, WireMessage, WireReader

MAX_UNREAD = 50_000
MAX_SHOWN = 60  # for one step, besides those that it expected


class Conversation:
    def __init__(
        self,
        api: ControlClient,
        session: Mapping[str, Any],
        on_finding: Callable[[Finding], None],
        on_note: Callable[[str], None],
    ) -> None:
        self.is_fix = session["protocol"] == "fix"
        self.session_id: str = session["id"]
        self.unread: deque[WireMessage] = deque(maxlen=MAX_UNREAD)  # that no action has passed
        self.is_logged_on = False
        self.greeting: list[WireMessage] = []  # the latest logon, and its answer
        self._api = api
        self._on_finding, self._on_note = on_finding, on_note
        self._reader = WireReader(session["protocol"], session["market"])
        self._conduct = Conduct(session)
        self._after = self._shown_through = 0  # numbers in the tap
        self._passed: deque[WireMessage] = deque(maxlen=MAX_SHOWN)
        self._evidence: list[WireMessage] = []

    def skip_history(self, is_connected: bool) -> None:
        """On a server that was already running, what came before is context, and is not judged."""
        while self._fetch(0, judge=False):
            pass
        self.unread.clear()
        self.is_logged_on = is_connected  # its logon may have left the tap

    def listen(self, wait_ms: int = 0) -> list[WireMessage]:
        """Returns what is new."""
        return self._fetch(wait_ms, judge=True)

    def pass_over(self, count: int) -> None:
        for _ in range(min(count, len(self.unread))):
            if not _is_routine(message := self.unread.popleft()):
                self._passed.append(message)

    def pass_through(self, last: WireMessage, keep_requests: bool = False) -> None:
        """A client need not wait for one answer before it sends its next request."""
        count = self.unread.index(last) + 1
        kept = [m for m in islice(self.unread, count) if keep_requests and m.kind in REQUEST_KINDS]
        self.pass_over(count)
        self.unread.extendleft(reversed(kept))

    def catch_up(self) -> None:
        """All that has been sent so far is no answer to what comes next."""
        self.listen()
        self.pass_over(len(self.unread))

    def cite(self, *messages: WireMessage) -> None:
        self._evidence += messages

    def take_evidence(self) -> list[WireMessage]:
        """What the step that has just ended cited, among the other messages of its time."""
        cited, self._evidence = self._evidence, []
        last = max((each.number for each in cited), default=0)
        seen_ahead = (m for m in self.unread if m.number < last and not _is_routine(m))
        around = (*self._passed, *islice(seen_ahead, MAX_SHOWN))
        self._passed.clear()
        # What an earlier step has shown comes again only if it is all that there is.
        fresh = {m.number: m for m in (*around, *cited) if m.number > self._shown_through}
        self._shown_through = max(fresh, default=self._shown_through)
        return [fresh[number] for number in sorted(fresh)] or cited

    def _fetch(self, wait_ms: int, judge: bool) -> list[WireMessage]:
        path = f"/api/sessions/{self.session_id}/wire?after={self._after}&wait_ms={wait_ms}"
        page = self._api.get(path)
        if page["missed"] and judge:
            self._on_note("Messages came faster than they could be read, so some were not judged.")
        messages = [message for entry in page["entries"] for message in self._reader.read(entry)]
        self._after = page["entries"][-1]["number"] if page["entries"] else self._after
        for message in messages:
            self._follow_link(message)
            for finding in self._conduct.see(message):
                if judge:
                    self._on_finding(finding)
        self.unread += messages
        return messages

    def _follow_link(self, message: WireMessage) -> None:
        if message.kind == "logon" and message.direction == "in":
            self.greeting = [message]
        elif message.direction == "out" and len(self.greeting) == 1:
            self.greeting.append(message)
            self.is_logged_on |= message.kind == "logon"
        elif message.kind in ("logout", "disconnected"):
            self.is_logged_on = False


def _is_routine(message: WireMessage) -> bool:
    """A heartbeat that answers nothing, and that no fault has touched."""
    return message.kind == "heartbeat" and not (message.note or "test_req_id" in message.fields)
