"""A suite or a scenario, as read from its file."""

from dataclasses import dataclass
from typing import Any

from exchange.settings.schema import Settings
from gateways.certification.wire import REQUEST_KINDS

Table = dict[str, Any]

# What `expect` takes besides kinds of message.
LOGGED_ON, ALIVE = "logged_on", "alive"

# What every suite can name in braces, and test with `only`.
SESSION_VALUES = ("session", "protocol", "market", "firm", "cancel_on_disconnect")
MARKET_VALUES = ("today", "root", "underlying", "call", "higher_call", "put", "stock", "symbol")


@dataclass(frozen=True, kw_only=True)
class Action:
    only: Table
    capture: str = ""  # the name under which later actions find what it saw
    optional: bool = False

    @property
    def awaits_request(self) -> bool:
        """Whether it waits for an order, a cancel or the like."""
        return isinstance(self, Expect) and not REQUEST_KINDS.isdisjoint(self.kinds)


@dataclass(frozen=True, kw_only=True)
class Request(Action):
    """A call of the control API."""

    method: str
    path: str
    body: Table
    where: Table  # unless the answer fits, the client's last request was not the one awaited
    has: Table


@dataclass(frozen=True, kw_only=True)
class Expect(Action):
    """A message must come. `where` picks it from among the others, and `has` judges it."""

    kinds: tuple[str, ...]
    sender: str  # "client" or "exchange"
    is_answer: bool  # to the client's message that was last expected
    where: Table
    has: Table
    unless: tuple[str, ...]
    within_s: float | None
    say: str
    example: Table


@dataclass(frozen=True, kw_only=True)
class ExpectNo(Action):
    """No such message may come for a while."""

    kinds: tuple[str, ...]
    sender: str
    where: Table
    for_s: float


@dataclass(frozen=True, kw_only=True)
class Step:
    id: str
    title: str
    say: str
    example: Table
    only: Table
    needs: tuple[str, ...]
    actions: tuple[Action, ...]
    undo: tuple[Action, ...]


@dataclass(frozen=True, kw_only=True)
class Variant:
    name: str
    settings: Settings | None
    values: Table


@dataclass(frozen=True, kw_only=True)
class Suite:
    name: str
    title: str
    only: Table
    setup: tuple[Action, ...]
    steps: tuple[Step, ...]
    undo: tuple[Action, ...]
    variants: tuple[Variant, ...]  # one with no name, if the file has none
