"""Serves the route table on aiohttp. Every refusal is JSON: {"error": "..."}."""

import asyncio
import logging
from decimal import Decimal, InvalidOperation

import structlog
from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler
from msgspec import DecodeError, json

from exchange.settings.schema import ListenSettings
from exchange.settings.walker import SettingsError, convert, shown
from gateways.console.live import LiveRun
from gateways.console.site import Console
from gateways.control.access import Access
from gateways.control.connections import Site
from gateways.control.desk import ApiError, Desk
from gateways.control.openapi import document
from gateways.control.routes import ROUTES, Route
from gateways.inputs.text_files import decode_text
from gateways.run.history import HistoryError

log = structlog.get_logger()

MAX_BODY_BYTES = 64 * 1024
BODY_LIMIT_S = 10.0
_JSON = json.Decoder(float_hook=Decimal)


def application(listen: ListenSettings, console: Console) -> web.Application:
    """The guards and the console: all that a recorded run is served with."""

    async def answer(request: web.Request) -> web.Response:
        query, handler = console.queries[request.path]
        return _json_response(200, await handler(convert(_query(request), query)))

    middlewares = [_errors_as_json, Access(listen).guard]
    app = web.Application(middlewares=middlewares, client_max_size=MAX_BODY_BYTES)
    app.add_routes([*console.files, *(web.get(path, answer) for path in console.queries)])
    app.cleanup_ctx.append(console.lifetime)
    logging.getLogger("aiohttp.server").addFilter(_brief_about_bad_http)
    return app


class ControlApi(Site):
    def __init__(self, desk: Desk, *others: web.RouteDef) -> None:
        self.desk = desk  # replaced with the exchange
        app = application(desk.hub.settings.listen, Console(LiveRun(lambda: self.desk)))
        app.add_routes(web.route(each.method, each.path, self._handler(each)) for each in ROUTES)
        app.add_routes([web.get("/openapi.json", self._describe), *others])
        super().__init__(app)

    async def _describe(self, request: web.Request) -> web.Response:
        return _json_response(200, document(ROUTES, bool(self.desk.hub.settings.listen.token)))

    def _handler(self, route: Route) -> Handler:
        async def handle(request: web.Request) -> web.Response:
            arguments: list[object] = []
            if route.query:
                arguments.append(convert(_query(request), route.query))
            if route.body:
                limit = route.max_body_bytes or MAX_BODY_BYTES
                body = (
                    await _body(request, limit) if route.needs_body or request.body_exists else {}
                )
                arguments.append(convert(body, route.body))
            answer = await route.handler(self.desk, *arguments, **request.match_info)
            if self.desk.hub.failure.done():
                raise ApiError(503, str(self.desk.hub.failure.result()))
            return _json_response(200, answer)

        return handle


def _query(request: web.Request) -> dict[str, str | None]:
    """An empty value is the same as none."""
    for name in request.query:
        if len(request.query.getall(name)) > 1:
            raise ApiError(400, f"{shown(name)} is given twice in the query; give it once")
    return {name: value or None for name, value in request.query.items()}


async def _body(request: web.Request, max_bytes: int) -> dict[str, object]:
    try:
        async with asyncio.timeout(BODY_LIMIT_S):
            data = await request.clone(client_max_size=max_bytes).read()
        body = _JSON.decode(decode_text(data))
    except TimeoutError:
        raise ApiError(408, f"the body did not arrive within {BODY_LIMIT_S:g} seconds") from None
    except web.HTTPRequestEntityTooLarge:
        raise ApiError(413, f"the body is over the limit of {max_bytes:,} bytes") from None
    except (web.RequestPayloadError, HttpProcessingError, ConnectionError):
        raise ApiError(400, "the body is cut short, or not encoded as its headers say") from None
    except (DecodeError, UnicodeError) as error:
        raise ApiError(400, f"the body is not valid JSON: {error}") from None
    except (RecursionError, InvalidOperation):
        raise ApiError(400, "the body is nested too deeply, or has too large a number") from None
    if not isinstance(body, dict):
        raise ApiError(400, f"the body must be a JSON object, not {shown(body)}")
    return body


@web.middleware
async def _errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except ApiError as error:
        return _error(error.status, str(error))
    except SettingsError as error:
        return _error(400, str(error))
    except HistoryError as error:
        return _error(503, str(error))
    except web.HTTPMethodNotAllowed as error:
        allowed = ", ".join(sorted(error.allowed_methods))
        response = _error(405, f"this route takes {allowed}, not {request.method}")
        response.headers["Allow"] = allowed
        return response
    except web.HTTPNotFound:
        paths = ", ".join(dict.fromkeys(route.path for route in ROUTES))
        return _error(404, f"there is no route {shown(request.path)}; the routes are {paths}")
    except Exception:
        log.exception("a control request failed", method=request.method, path=request.path)
        return _error(500, "this is a bug in edgx-sim; the server's log has the details")


def _error(status: int, text: str) -> web.Response:
    response = _json_response(status, {"error": text})
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _json_response(status: int, answer: object) -> web.Response:
    body = json.encode(answer) + b"\n"
    return web.Response(status=status, body=body, content_type="application/json")


def _brief_about_bad_http(record: logging.LogRecord) -> bool:
    """A FIX client on the wrong port deserves a line in the log, not a traceback."""
    error = record.exc_info[1] if record.exc_info else None
    if isinstance(error, HttpProcessingError | web.RequestPayloadError):
        log.warning("the control port received something that is not valid HTTP")
        return False
    return True
