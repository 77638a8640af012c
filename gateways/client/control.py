"""Reading from the control API."""

import json
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from typing import Any

from gateways.errors import UserError

TIMEOUT_S = 10
_MAX_ANSWER_BYTES = 64 * 1024 * 1024


def get_json(host: str, port: int, path: str) -> Any:
    """Connects directly: a proxy named in the environment is not meant for the simulator."""
    try:
        with closing(HTTPConnection(host, port, timeout=TIMEOUT_S)) as link:
            link.request("GET", path)
            response = link.getresponse()
            answer = json.loads(response.read(_MAX_ANSWER_BYTES))
        if response.status != 200:
            raise UserError(str(answer["error"]))
    except (HTTPException, ValueError, KeyError, TypeError) as error:
        raise UserError(
            f"{host} port {port} is not a control port of edgx-sim; check --port"
        ) from error
    except OSError as error:
        raise unreachable(host, port, error) from error
    return answer


def unreachable(host: str, port: int, error: Exception) -> UserError:
    cause = getattr(error, "strerror", None) or error
    return UserError(
        f"cannot reach {host} port {port}: {cause}; "
        "start `edgx-sim serve`, or check --host and --port"
    )
