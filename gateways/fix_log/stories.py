"""Each order's requests and answers, logged and ours, and the IDs that lead to it."""

from collections import Counter, OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, field

from gateways.fix import dialect
from gateways.fix_log.entries import Client, Entry

KEPT_WHEN_FINISHED = 5_000  # orders, for a late cancel or report to find
REMEMBERED_REQUESTS = 10_000  # for a Reject, which names one by its sequence number


@dataclass(slots=True)
class Answer:
    message: Entry
    filled: int  # how the order stood just before
    was_ended: bool


@dataclass(slots=True)
class Turn:
    """A request, and each side's yes or no."""

    cl_ord_id: str
    request: Entry
    logged: Answer | None = None
    ours: Answer | None = None


@dataclass(slots=True)
class Side:
    """What the log, or our exchange, has said of an order."""

    order_id: str = ""
    cl_ord_id: str = ""  # the latest
    fills: Counter[int] = field(default_factory=Counter)  # quantity by price
    ending: Entry | None = None  # a cancel that answers no request
    is_finished: bool = False
    restated: Entry | None = None
    adjusted: Entry | None = None

    @property
    def filled(self) -> int:
        return self.fills.total()


@dataclass(eq=False, slots=True)
class Story:
    client: Client
    cl_ord_id: str
    place: str
    opening: Entry | None  # None if the log lacks the order itself
    turns: list[Turn] = field(default_factory=list)
    logged: Side = field(default_factory=Side)
    ours: Side = field(default_factory=Side)
    symbol: str = ""
    staged: list[str] = field(default_factory=list)
    has_staged_end: bool = False
    blind_spot: str = ""  # why no answer to it can be judged
    keys: list[tuple[Client, str, str]] = field(default_factory=list)


class Stories:
    def __init__(self) -> None:
        self._open: dict[Story, None] = {}
        self._finished: OrderedDict[Story, None] = OrderedDict()
        # By client, "11" or "logged" or "ours", and that kind of ID.
        self._index: dict[tuple[Client, str, str], Story] = {}
        self._by_seq: OrderedDict[tuple[Client, str], list[tuple[Story, Turn]]] = OrderedDict()
        self._waiting: dict[tuple[Client, str], list[tuple[Story, Turn]]] = {}
        self._latest: list[tuple[Story, Turn]] = []

    def target(self, request: Entry) -> Story | None:
        """The order that a cancel or a replace is about."""
        return self._index.get((request.client, "11", request.get(41))) or self._index.get(
            (request.client, "logged", request.get(37))
        )

    def find(self, report: Entry, whose: str = "logged") -> Story | None:
        client = report.client
        story = self._index.get((client, whose, report.get(37)))
        return story or self._index.get((client, "11", report.get(11)))

    def ask(self, request: Entry) -> list[Story]:
        """The orders that a request begins or continues."""
        client = request.client
        is_change = request.kind in (dialect.CANCEL, dialect.REPLACE)
        self._latest = []
        for cl_ord_id in request.cl_ord_ids or [""]:
            story = self.target(request) if is_change else None
            if story is None:
                is_whole = not is_change or bool(request.get(7700))
                name = request.get(41) or cl_ord_id
                story = self._begin(client, name, request, request if is_whole else None)
            holder = self._index.get((client, "11", cl_ord_id))
            if holder is None or holder.ours.is_finished or not holder.ours.order_id:
                self._link(story, "11", cl_ord_id)  # else it is a duplicate of a live order's
            story.turns.append(turn := Turn(cl_ord_id, request))
            self._latest.append((story, turn))
            self._waiting.setdefault((client, cl_ord_id), []).append((story, turn))
        self._by_seq[client, request.get(34)] = self._latest
        if len(self._by_seq) > REMEMBERED_REQUESTS:
            self._by_seq.popitem(last=False)
        return [story for story, _ in self._latest]

    def hear_ours(self, report: Entry) -> None:
        is_reject = report.kind in (dialect.REJECT, dialect.BUSINESS_REJECT)
        turns = [
            (story, turn)
            for story, turn in self._latest
            if turn.ours is None
            and story.client == report.client
            and (is_reject or _answers(report, turn))
        ]
        for story, turn in turns:
            turn.ours = Answer(report, story.ours.filled, story.ours.ending is not None)
            self._note(story, "ours", report, turn)
        if not turns and (found := self.find(report, "ours")):
            self._note(found, "ours", report, None)

    def hear_logged(self, report: Entry) -> tuple[Story, Turn | None] | None:
        """The order that it is about, and the request that it answers."""
        if report.kind in (dialect.REJECT, dialect.BUSINESS_REJECT):
            turns = self._by_seq.pop((report.client, report.get(45)), [])
        else:
            waiting = self._waiting.get((report.client, report.get(11)), [])
            turns = [each for each in waiting if _answers(report, each[1])][:1]
        for story, turn in turns:
            self._stop_waiting(story, turn)
            turn.logged = Answer(report, story.logged.filled, story.logged.ending is not None)
            self._note(story, "logged", report, turn)
        if turns:
            return turns[0]
        found = self.find(report)
        if found is None and report.get(11) and report.get(150):
            found = self._begin(report.client, report.get(11), report, None)
        if found is None:
            return None
        self._note(found, "logged", report, None)
        return found, None

    def retire(self, everything: bool = False) -> Iterator[Story]:
        """Those of which nothing more will be heard."""
        if everything:
            self._finished.update(self._open)
            self._open.clear()
        while len(self._finished) > (0 if everything else KEPT_WHEN_FINISHED):
            story, _ = self._finished.popitem(last=False)
            for key in story.keys:
                if self._index.get(key) is story:
                    del self._index[key]
            for turn in story.turns:
                self._stop_waiting(story, turn)
            yield story

    def _stop_waiting(self, story: Story, turn: Turn) -> None:
        key = story.client, turn.cl_ord_id
        if others := [each for each in self._waiting.pop(key, []) if each[1] is not turn]:
            self._waiting[key] = others

    def _begin(self, client: Client, name: str, first: Entry, opening: Entry | None) -> Story:
        story = Story(client, name, first.place, opening)
        self._open[story] = None
        if opening is None:
            story.ours.is_finished = True
            self._link(story, "11", name)
            self._link(story, "logged", first.get(37))
        return story

    def _link(self, story: Story, kind: str, name: str) -> None:
        key = story.client, kind, name
        if name not in ("", "NONE") and self._index.get(key) is not story:
            self._index[key] = story
            story.keys.append(key)

    def _note(self, story: Story, whose: str, report: Entry, turn: Turn | None) -> None:
        if report.is_leg:
            return
        side = story.ours if whose == "ours" else story.logged
        exec_type = report.get(150)
        if exec_type and exec_type != "8" and report.get(37):
            side.order_id, side.cl_ord_id = report.get(37), report.get(11)
            self._link(story, whose, side.order_id)
        if report.is_fill:
            side.fills[report.price(31) or 0] += report.qty(32)
        elif exec_type == "D" and report.get(20) != "3":
            side.restated = report
        elif exec_type in ("4", "8", "C") and turn is None:
            side.ending = report
        elif report.kind == dialect.TRADE_CORRECTION or report.get(20) in ("1", "2"):
            side.adjusted = report
        if exec_type and exec_type != "3":
            side.is_finished = exec_type in ("4", "8", "C") or not report.qty(151)
        elif turn is not None and turn.request is story.opening:
            side.is_finished = True
        is_over = story.ours.is_finished and (story.logged.is_finished or not story.logged.order_id)
        if is_over and story in self._open:
            del self._open[story]
            self._finished[story] = None


def _answers(report: Entry, turn: Turn) -> bool:
    if report.get(11) != turn.cl_ord_id or not report.is_answer:
        return False
    kind, exec_type = turn.request.kind, report.get(150)
    if kind in (dialect.CANCEL, dialect.REPLACE):
        is_done = exec_type == "4" or (exec_type, kind) == ("5", dialect.REPLACE)
        return is_done or report.kind == dialect.CANCEL_REJECT
    return exec_type in ("0", "8") or report.kind == dialect.DEFINITION
