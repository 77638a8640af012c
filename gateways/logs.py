"""The process's own log, on standard error: readable on a terminal, JSON lines elsewhere."""

import logging
import os
import sys

import structlog
from structlog.typing import Processor

from exchange.settings.walker import shown
from gateways.errors import InputError

_FORMATS = ("auto", "json", "text")
_LEVELS = ("info", "debug", "warning", "error")


def is_all_json() -> bool:
    """JSON was asked for by name, so a collector reads the output and every line must be JSON."""
    return _choice("EDGX_SIM_LOG_FORMAT", _FORMATS) == "json"


def configure_logs() -> None:
    form = _choice("EDGX_SIM_LOG_FORMAT", _FORMATS)
    is_text = sys.stderr.isatty() if form == "auto" else form == "text"
    stamps: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper("%H:%M:%S" if is_text else "iso", not is_text),
        structlog.processors.format_exc_info,
    ]
    renderer: Processor = (
        # Values are quoted, so that a client's text cannot pass for a line or an escape code.
        structlog.dev.ConsoleRenderer(
            colors=sys.stderr.isatty() and sys.platform != "win32",
            repr_native_str=True,
            exception_formatter=structlog.dev.plain_traceback,
        )
        if is_text
        else structlog.processors.JSONRenderer()
    )
    structlog.configure(
        processors=[*stamps, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.make_filtering_bound_logger(logging.DEBUG),
        cache_logger_on_first_use=True,
    )
    # Going through `logging` gives asyncio's and aiohttp's messages the same form, and a closed
    # standard error does not raise.
    handler = logging.StreamHandler()
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(renderer, foreign_pre_chain=stamps))
    logging.basicConfig(handlers=[handler], level=logging.INFO, force=True)
    logging.captureWarnings(True)
    # Last, so that a mistake in it is reported in the format asked for.
    logging.getLogger().setLevel(_choice("EDGX_SIM_LOG_LEVEL", _LEVELS).upper())


def _choice(variable: str, choices: tuple[str, ...]) -> str:
    """The first choice is the default."""
    word = os.environ.get(variable, "").strip().lower() or choices[0]
    if word not in choices:
        raise InputError(f"{variable}: expected one of {', '.join(choices)}, not {shown(word)}")
    return word
