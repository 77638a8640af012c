"""An order's explanation. It runs the journal again, so it is left to `edgx-sim explain`, in a
process of its own at the lowest priority. A thread would take turns with the exchange."""

import asyncio
import os
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE

from msgspec import Raw

from gateways.console.request import StoryQuery
from gateways.control.desk import ApiError

MAX_WAITING = 4
TIMEOUT_S = 120

_PACKAGE_PARENT = Path(__file__).parents[2]
_LOWEST_PRIORITY = 19


class Stories:
    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._asked = 0

    async def tell(self, journal_path: Path, query: StoryQuery) -> Raw:
        """What the command prints as JSON: a story, or the candidates for an ambiguous ID."""
        if self._asked > MAX_WAITING:
            raise ApiError(503, f"{MAX_WAITING} explanations are waiting already; try again soon")
        flags = [f"--session={query.session}"] if query.session else []
        flags += [f"--pick={query.pick}"] if query.pick else []
        self._asked += 1
        try:
            async with self._turn, asyncio.timeout(TIMEOUT_S):
                return await _explain(*flags, "--", str(journal_path.absolute()), query.order)
        except TimeoutError:
            text = f"the run is too long to explain within {TIMEOUT_S} s; use `edgx-sim explain`"
            raise ApiError(503, text) from None
        finally:
            self._asked -= 1


async def _explain(*arguments: str) -> Raw:
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-m", "gateways.cli", "explain", "--json", *arguments,
        cwd=_PACKAGE_PARENT, stdin=DEVNULL, stdout=PIPE, stderr=PIPE,
    )  # fmt: skip
    try:
        if sys.platform != "win32":
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, process.pid, _LOWEST_PRIORITY)
        output, errors = await process.communicate()
    finally:
        if process.returncode is None:
            process.kill()
    if output.rstrip().endswith(b"}"):
        return Raw(output)
    text = errors.decode(errors="replace").strip().rpartition("\n")[2].removeprefix("edgx-sim: ")
    raise ApiError(404 if text.startswith("no order") else 409, text or "`explain` was stopped")
