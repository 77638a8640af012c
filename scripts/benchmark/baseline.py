"""The yardstick: a QuickFIX acceptor that acknowledges each order and matches nothing."""

import json
import signal
import socket
from argparse import ArgumentParser
from itertools import count
from pathlib import Path
from typing import Any

import quickfix

from scripts.benchmark.client import COMP_ID

_SETTINGS = """\
[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={port}
SocketNodelay=Y
FileStorePath={folder}
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=N
CheckLatency=N

[SESSION]
BeginString=FIX.4.2
SenderCompID=EDGX
TargetCompID={client}
"""


class Reporter(quickfix.Application):  # type: ignore[misc]
    def __init__(self, fills: bool) -> None:
        super().__init__()
        self._fills = fills
        self._exec_ids = count(1)
        self._resting_id = ""

    def fromApp(self, order: Any, session: Any) -> None:
        order_id, side, qty, price = (order.getField(tag) for tag in (11, 54, 38, 44))
        self._report(session, order_id, side, qty, {150: "0", 39: "0", 151: qty, 14: "0", 6: "0"})
        if not self._fills:
            return
        if side == "2":
            self._resting_id = order_id
            return
        fill = {150: "2", 39: "2", 151: "0", 14: qty, 6: price, 32: qty, 31: price}
        self._report(session, self._resting_id, "2", qty, fill)
        self._report(session, order_id, side, qty, fill)

    def _report(
        self, session: Any, order_id: str, side: str, qty: str, state: dict[int, str]
    ) -> None:
        report = quickfix.Message()
        report.getHeader().setField(35, "8")
        names = {20: "0", 17: str(next(self._exec_ids)), 11: order_id, 37: order_id, 55: "XYZ"}
        for tag, value in {**names, 54: side, 38: qty, **state}.items():
            report.setField(tag, value)
        quickfix.Session.sendToTarget(report, session)

    def _ignore(self, *arguments: Any) -> None:
        """QuickFIX insists on every callback."""

    onCreate = onLogon = onLogout = toAdmin = fromAdmin = toApp = _ignore


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", type=Path, required=True)
    parser.add_argument("--ready-file", type=Path, required=True)
    parser.add_argument("--fills", action="store_true", help="also send each pair's two fills")
    options = parser.parse_args()
    # QuickFIX cannot tell which port it was given, so a free one is found first.
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    path = options.data_dir / "acceptor.cfg"
    path.write_text(_SETTINGS.format(port=port, folder=options.data_dir, client=COMP_ID))
    settings = quickfix.SessionSettings(str(path))
    application, store = Reporter(options.fills), quickfix.FileStoreFactory(settings)
    acceptor = quickfix.SocketAcceptor(application, store, settings)
    acceptor.start()
    draft = options.ready_file.with_suffix(".new")
    draft.write_text(json.dumps({"ports": {"options_fix": port}}))
    draft.replace(options.ready_file)
    signal.pause()


if __name__ == "__main__":
    main()
