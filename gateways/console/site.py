"""The console's routes: its files, which hold nothing of the run, and two that read the run."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path
from typing import Any, Protocol

from aiohttp import web

from gateways.console.request import Json, ScreenQuery, StoryQuery
from gateways.console.stories import Stories

_STATIC = Path(__file__).with_name("static")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    # With Trusted Types required and none allowed, no text can ever be parsed as markup.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'; trusted-types 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


class Run(Protocol):
    @property
    def journal_path(self) -> Path: ...

    async def screen(self, query: ScreenQuery) -> Json: ...

    async def keep_up(self) -> None:
        """Runs until the server stops."""


class Console:
    def __init__(self, run: Run) -> None:
        self._run = run
        stories = Stories()
        # By path: the type of its query, and what answers it.
        self.queries: dict[str, tuple[type, Callable[[Any], Awaitable[object]]]] = {
            "/api/console/screen": (ScreenQuery, run.screen),
            "/api/console/story": (StoryQuery, lambda query: stories.tell(run.journal_path, query)),
        }
        self.files = [web.get("/", _file), web.get("/console/{name:.+}", _file)]

    async def lifetime(self, app: web.Application) -> AsyncIterator[None]:
        task = asyncio.create_task(self._run.keep_up())
        yield
        task.cancel()


async def _file(request: web.Request) -> web.Response:
    """A name is looked up among the files, never joined to a path."""
    files = {path.relative_to(_STATIC).as_posix(): path for path in _STATIC.rglob("*.*")}
    path = files.get(request.match_info.get("name", "index.html"))
    if path is None or path.suffix not in _TYPES:
        raise web.HTTPNotFound
    kind = _TYPES[path.suffix]
    return web.Response(
        body=path.read_bytes(), content_type=kind, charset="utf-8", headers=_HEADERS
    )
