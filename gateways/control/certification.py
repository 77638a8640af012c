"""A notice board on which `certify` posts how its run stands. It is no part of the exchange."""

from typing import Annotated, Literal

from msgspec import Meta, field

from gateways.control.desk import Count, Desk, Shape

MAX_STEPS = 1_000
MAX_TEXT = 2_000
MAX_STATE_BYTES = 1024 * 1024  # room for that many steps, with their titles and reasons

_Text = Annotated[str, Meta(max_length=MAX_TEXT)]


class StepState(Shape, kw_only=True):
    suite: _Text
    id: _Text
    title: _Text = ""
    status: Literal["waiting", "running", "passed", "failed", "not_attempted", "not_applicable"]
    why: _Text = ""


class CertificationState(Shape, kw_only=True):
    status: Literal["idle", "running", "passed", "failed"]
    session: _Text = ""
    suite: _Text = ""
    step: _Text = ""
    prompt: Count = 0  # rises with each new instruction
    instruction: _Text = ""
    example: dict[_Text, _Text] = field(default_factory=dict)  # `send` is the kind of message
    example_legs: tuple[dict[_Text, _Text], ...] = ()
    findings: Count = 0
    steps: Annotated[tuple[StepState, ...], Meta(max_length=MAX_STEPS)] = ()


async def read(desk: Desk) -> CertificationState:
    state = desk.notices.get("certification")
    return state if isinstance(state, CertificationState) else CertificationState(status="idle")


async def publish(desk: Desk, state: CertificationState) -> CertificationState:
    desk.notices["certification"] = state
    return state
