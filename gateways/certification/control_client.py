"""The control API, as the runner calls it. It is the runner's only way to the exchange."""

import ssl
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import quote, urlsplit

from msgspec import json

from exchange.settings.walker import shown
from gateways.client.control import authorization
from gateways.errors import InputError, UserError

TIMEOUT_S = 60  # a restart answers once it has recovered
_MAX_ANSWER_BYTES = 64 * 1024 * 1024
_CONNECT_TIMEOUT_S = 5


class RefusedError(UserError):
    """The exchange answered, with an error."""


class UnreachableError(UserError):
    """Nothing that could be the exchange answered."""


class ControlClient:
    def __init__(self, url: str, token: str | None = None) -> None:
        try:
            parts = urlsplit(url if "//" in url else f"http://{url}")
            self._host, self._port = parts.hostname or "", parts.port
        except ValueError as error:
            raise InputError(f"--url {shown(url)}: {error}") from error
        if parts.scheme not in ("http", "https") or not self._host or parts.username:
            raise InputError("--url must be the control port's, such as http://127.0.0.1:8080")
        self._is_secure = parts.scheme == "https"
        self._prefix = parts.path.rstrip("/").removesuffix("/api")
        self._headers = {"Content-Type": "application/json"} | authorization(token)
        self.url = f"{parts.scheme}://{parts.netloc}{self._prefix}"

    def get(self, path: str) -> Any:
        return self.call("GET", path)

    def call(self, method: str, path: str, body: object = None) -> Any:
        """Connects directly: a proxy named in the environment is not meant for the simulator."""
        data = None if body is None else json.encode(body)
        try:
            with closing(self._connection()) as link:
                link.connect()
                link.sock.settimeout(TIMEOUT_S)
                link.request(method, quote(self._prefix + path, "/?&=:"), data, self._headers)
                response = link.getresponse()
                answer = json.decode(response.read(_MAX_ANSWER_BYTES))
            if response.status != 200:
                raise RefusedError(str(answer["error"]))
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise UnreachableError(f"cannot reach the exchange at {self.url}: {cause}") from error
        except (HTTPException, ValueError, KeyError, TypeError) as error:
            raise UnreachableError(f"{self.url} is not a control port of edgx-sim") from error
        return answer

    def _connection(self) -> HTTPConnection:
        if not self._is_secure:
            return HTTPConnection(self._host, self._port, timeout=_CONNECT_TIMEOUT_S)
        context = ssl.create_default_context()
        return HTTPSConnection(self._host, self._port, timeout=_CONNECT_TIMEOUT_S, context=context)
