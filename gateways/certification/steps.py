"""Carries out the actions of a step."""

from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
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


@dataclass
class Performer:
    """For one step, or for a suite's setup."""

    api: ControlClient
    known: Mapping[str, Any]  # built-in values, the file's own, and what earlier steps captured
    expecting: Expecting | None = None  # None without a client, and outside a step
    prompt: Callable[[Expect | None], None] = lambda _: None  # called before each wait
    captured: Table = field(default_factory=dict)

    @property
    def scope(self) -> Mapping[str, Any]:
        return ChainMap(self.captured, dict(self.known))

    def perform(self, actions: Iterable[Action]) -> None:
        for action in actions:
            try:
                if not mismatch(filled_in(action.only, self.scope), self.scope):
                    seen = self._perform(action)
                    if action.capture:
                        self.captured[action.capture] = seen
            except BadValueError as error:
                raise NotAttemptedError(f"It could not be staged: {error}.") from error

    def undo(self, actions: tuple[Action, ...]) -> None:
        """Whatever there is to undo: the step may have ended at any point."""
        tidier = Performer(self.api, self.scope)
        for action in actions:
            with suppress(NotAttemptedError, FailedError):
                tidier.perform([action])

    def _perform(self, action: Action) -> Any:
        if isinstance(action, Request):
            return self._call(action)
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
        if self.expecting and request.method != "GET":
            self.expecting.talk.catch_up()
        try:
            answer = self.api.call(request.method, path, body if request.method == "POST" else None)
        except RefusedError as error:
            if request.optional:
                return None
            raise NotAttemptedError(f"{request.method} {path} was refused: {error}.") from error
        if difference := mismatch(has, answer):
            raise FailedError(f"{request.method} {path}: {difference}.")
        return answer

    def _filled(self, raw: Any) -> Any:
        return filled_in(raw, self.scope)
