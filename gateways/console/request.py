"""What the page asks for."""

from typing import Annotated, Any

from msgspec import Meta

from gateways.control.desk import Count, Shape, Symbol

Json = dict[str, Any]

_Name = Annotated[str, Meta(pattern=r"^[ -~]{1,200}\Z", description="printable ASCII")]


class ScreenQuery(Shape, kw_only=True):
    """A name that no longer means anything, as after a reset, gives way to a default."""

    panels: _Name = ""  # with commas between
    symbol: Symbol | None = None
    root: Symbol | None = None
    expiration: Symbol | None = None
    strike_page: Annotated[int, Meta(ge=-10_000, le=10_000)] = 0  # 0 is around the money
    find: Symbol | None = None  # the start of a ticker
    only_symbol: bool = False  # narrows the tape
    waiting_after: Count = 0
    session: _Name | None = None
    messages_after: Count = 0
    # Where to stand in a recording.
    seq: Count | None = None
    time_ms: Count | None = None


class StoryQuery(Shape, kw_only=True):
    order: _Name  # any ID that `edgx-sim explain` takes
    session: _Name | None = None
    pick: Annotated[int, Meta(ge=1, le=1_000)] | None = None
