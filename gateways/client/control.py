"""Reading from the control API."""

import json
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from typing import Any

from gateways.errors import InputError, UserError
from gateways.transport.outgoing import TIMEOUT_S, unreachable

_MAX_ANSWER_BYTES = 64 * 1024 * 1024


def get_json(host: str, port: int, path: str, token: str | None = None) -> Any:
    """Connects directly: a proxy named in the environment is not meant for the simulator."""
    headers = authorization(token)
    try:
        with closing(HTTPConnection(host, port, timeout=TIMEOUT_S)) as link:
            link.request("GET", path, headers=headers)
            response = link.getresponse()
            answer = json.loads(response.read(_MAX_ANSWER_BYTES))
        if response.status == HTTPStatus.UNAUTHORIZED:
            raise UserError(
                f"{host} port {port} {'refused the' if token else 'needs a'} token; "
                "give the server's with --token or EDGX_SIM_TOKEN"
            )
        if response.status != HTTPStatus.OK:
            raise UserError(str(answer["error"]))
    except (HTTPException, ValueError, KeyError, TypeError) as error:
        raise UserError(
            f"{host} port {port} is not a control port of edgx-sim; check --port"
        ) from error
    except OSError as error:
        raise unreachable(host, port, error) from error
    return answer


def authorization(token: str | None) -> dict[str, str]:
    if not (token := (token or "").strip()):
        return {}
    if not (token.isascii() and token.isprintable()):
        raise InputError("the token has a character that no token has; copy it again")
    return {"Authorization": f"Bearer {token}"}
