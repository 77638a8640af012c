"""Carries out the actions of a step."""

import time
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from gateways.certification.control_client import ControlClient, RefusedError
from gateways.certification.expecting import Expecting
from gateways.certification.patience import FailedError, NotAttemptedError
from gateways.certification.suites.matching import mismatch
from gateways.certification.suites.model import (
    ALIVE,
    LOGGED_ON,
    Action,
    Expect,
    ExpectNo,
    Request,
    Table,
)
from gateways.certification.suites.values import BadValueError, filled_in


class _UnsuitableError(NotAttemptedError):
    """The exchange refused a call, or its answer does not fit `where`."""


@dataclass
class Performer:
    """For one step, or for a suite's setup."""

    api: ControlClient
    known: Mapping[str, Any]  # built-in values, the file's own, and what earlier steps captured
    expecting: Expecting | None = None  # None without a client, and outside a step
    prompt: Callable[[Expect | None], None] = lambda _: None  # called before each wait
    captured: Table = field(default_factory=dict)
    _is_staging: bool = field(default=False, init=False)

    @property
    def scope(self) -> Mapping[str, Any]:
        return ChainMap(self.captured, dict(self.known))

    def perform(self, actions: Sequence[Action]) -> bool:
        """Whether any of them applied.

        A client that trades by itself may send an order that does not suit the step, or withdraw
        it before it can be used. The step then goes back and waits for another.
        """
        index, any_applied, setback = 0, False, ""
        awaited: int | None = None
        started_s = time.monotonic()
        while index < len(actions):
            try:
                if self._apply(action := actions[index]):
                    any_applied = True
                    awaited = index if action.awaits_request else awaited
                index += 1
            except _UnsuitableError as error:
                limit_s = self.expecting.patience.step_timeout_s if self.expecting else 0
                if awaited is None or time.monotonic() - started_s > limit_s:
                    raise
                index, setback = awaited, f" An earlier one did not suit: {error}"
            except NotAttemptedError as error:
                raise NotAttemptedError(f"{error}{setback}") from error
        return any_applied

    def undo(self, actions: tuple[Action, ...]) -> None:
        """Whatever there is to undo: the step may have ended at any point."""
        tidier = Performer(self.api, self.scope)
        for action in actions:
            with suppress(NotAttemptedError, FailedError):
                tidier.perform([action])

    def _apply(self, action: Action) -> bool:
        try:
            if mismatch(self._filled(action.only), self.scope):
                return False
            seen = self._perform(action)
        except BadValueError as error:
            raise NotAttemptedError(f"It could not be staged: {error}.") from error
        if action.capture:
            self.captured[action.capture] = seen
        return True

    def _perform(self, action: Action) -> Any:
        if isinstance(action, Request):
            return self._call(action)
        self._is_staging = False
        assert self.expecting is not None, "a scenario's file has no waits"
        if isinstance(action, ExpectNo):
            self.prompt(None)
            return self.expecting.nothing(replace(action, where=self._filled(action.where)))
        assert isinstance(action, Expect)
        if action.kinds == (LOGGED_ON,):
            if not self.expecting.talk.is_logged_on:
                self.prompt(action)
            return self.expecting.logged_on(action.within_s)
        self.prompt(action)
        if action.kinds == (ALIVE,):
            return self.expecting.alive(action.within_s)
        wanted = replace(action, where=self._filled(action.where), has=self._filled(action.has))
        return self.expecting.message(wanted)

    def _call(self, request: Request) -> Any:
        path, body, has = self._filled([request.path, request.body, request.has])
        if self.expecting and request.method != "GET" and not self._is_staging:
            self.expecting.talk.catch_up()  # once: the client may answer one call before the next
            self._is_staging = True
        try:
            answer = self.api.call(request.method, path, body if request.method == "POST" else None)
        except RefusedError as error:
            if request.optional:
                return None
            raise _UnsuitableError(f"{request.method} {path} was refused: {error}.") from error
        if difference := mismatch(self._filled(request.where), answer):
            raise _UnsuitableError(f"{request.method} {path}: {difference}.")
        if difference := mismatch(has, answer):
            raise FailedError(f"{request.method} {path}: {difference}.")
        return answer

    def _filled(self, raw: Any) -> Any:
        return filled_in(raw, self.scope)
