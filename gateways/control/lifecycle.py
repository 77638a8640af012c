"""Replacing the exchange while its process and its ports stay."""

from gateways.control.desk import Desk, Shape


class Restarted(Shape, kw_only=True):
    dropped: list[str]  # the sessions that were logged on


async def restart(desk: Desk) -> Restarted:
    dropped = desk.venue.connected_sessions()
    desk.host.restart()
    return Restarted(dropped=dropped)
