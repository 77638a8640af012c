"""Who may use the control port.

A browser lets any page send requests to any port, and DNS rebinding lets a page pass for the
port's own. So Origin and Host are checked even on loopback, where there is usually no token.
"""

import hmac
import secrets
from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler
from msgspec import structs

from exchange.settings.schema import ListenSettings, Settings
from exchange.settings.walker import shown
from gateways.control.desk import ApiError

# These tell nothing about the market. Every other route needs the token, if there is one.
_PUBLIC_PATHS = ("/", "/healthz", "/favicon.ico")
_CONSOLE_FILES = "/console"
_TOKEN_BYTES = 16


def new_token(listen: ListenSettings, address: str) -> str:
    """Empty if one is set, or if only this machine can reach `address`."""
    return "" if listen.token or _is_local(address) else secrets.token_hex(_TOKEN_BYTES)


def with_token(settings: Settings, token: str) -> Settings:
    listen = structs.replace(settings.listen, token=settings.listen.token or token)
    return structs.replace(settings, listen=listen)


def is_public(path: str) -> bool:
    """`path` is a route's, not a request's."""
    return path in _PUBLIC_PATHS or f"{path}/".startswith(f"{_CONSOLE_FILES}/")


class Access:
    def __init__(self, listen: ListenSettings) -> None:
        self._token = listen.token.encode()
        self._names = {name.lower() for name in (listen.host, *listen.allowed_hosts)}
        self._is_exposed = bool(listen.token) and not _is_local(listen.host)
        self._has_list = bool(listen.allowed_hosts)

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get(hdrs.HOST)  # a browser always sends one
        if host is not None and not self._answers_to(_host_name(host)):
            raise ApiError(
                403, f"the Host {shown(host)} is not this server's; add it to listen.allowed_hosts"
            )
        _refuse_foreign_page(request, host or "")
        resource = request.match_info.route.resource
        if self._token and not (resource and is_public(resource.canonical)):
            self._require_token(request)
        return await handler(request)

    def _answers_to(self, name: str) -> bool:
        if _is_local(name) or name in self._names:
            return True
        # A container cannot know what others call it. The token keeps out a rebound name.
        return self._is_exposed and (not self._has_list or _address(name) is not None)

    def _require_token(self, request: web.Request) -> None:
        scheme, _, given = request.headers.get(hdrs.AUTHORIZATION, "").partition(" ")
        if scheme.lower() != "bearer":
            # A page cannot set headers on a WebSocket. Elsewhere, URLs end up in logs.
            is_websocket = request.headers.get(hdrs.UPGRADE, "").lower() == "websocket"
            given = request.query.get("token", "") if is_websocket else ""
        if not (given := given.strip()):
            raise ApiError(401, "this server needs its token; send Authorization: Bearer TOKEN")
        if not hmac.compare_digest(given.encode(errors="replace"), self._token):
            raise ApiError(401, "the token is wrong; use listen.token, or the one printed at start")


def _refuse_foreign_page(request: web.Request, host: str) -> None:
    origin = request.headers.get(hdrs.ORIGIN)
    if origin is not None and origin.lower() not in _origins(host.lower()):
        raise ApiError(403, f"a page from {shown(origin)} may not use the control API")
    # Images and scripts are fetched with no Origin. Following a link here is harmless.
    is_foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    if is_foreign and request.headers.get("Sec-Fetch-Dest") != "document":
        raise ApiError(403, "a page from another origin may not use the control API")


def _origins(host: str) -> tuple[str, str]:
    return f"http://{host}", f"https://{host}"  # a proxy in front may add TLS


def _host_name(host: str) -> str:
    """Without the port, which publishing and tunnels change."""
    try:
        return (urlsplit(f"//{host}").hostname or "").removesuffix(".")
    except ValueError:
        return ""


def _is_local(name: str) -> bool:
    if (address := _address(name)) is not None:
        return address.is_loopback
    return name.lower().rpartition(".")[2] == "localhost"


def _address(name: str) -> IPv4Address | IPv6Address | None:
    try:
        return ip_address(name)
    except ValueError:
        return None
