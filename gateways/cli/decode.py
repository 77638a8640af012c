"""`edgx-sim decode`."""

import gzip
import json
import os
import re
import sys
import zlib
from contextlib import ExitStack
from io import BytesIO
from typing import Annotated, Any, BinaryIO, Literal, cast

import typer

from gateways.cli.output import JsonFlag, counted, printable
from gateways.errors import InputError, UserError

_GZIP = b"\x1f\x8b\x08"
_LOOKS_LIKE_A_PATH = re.compile(r"[^=]*([/~]|\.\w)[^=]*")
_PLACE = ("captured", "source", "destination", "protocol", "type")


def decode(
    source: Annotated[
        list[str],
        typer.Argument(
            metavar="SOURCE...",
            help="A file (pcap, pcapng, raw bytes, hex or a FIX log), - for standard input, or "
            "the hex or FIX text itself.",
        ),
    ],
    protocol: Annotated[
        Literal["fix", "boe", "pitch"] | None,
        typer.Option(case_sensitive=False, help="Default: told from the bytes."),
    ] = None,
    market: Annotated[
        Literal["options", "complex", "equities"],
        typer.Option(
            "--market", "--feed", case_sensitive=False, help="Whose fields and layouts to use."
        ),
    ] = "options",
    as_json: JsonFlag = False,
) -> None:
    """Print FIX, BOE and PITCH messages, one a line."""
    from gateways.capture.reading import read_records

    are_files = all(map(_is_file, source))
    count = faults = 0
    for name in source if are_files else [" ".join(source)]:
        with ExitStack() as cleanup:
            try:
                file = _open(name, cleanup) if are_files else _literal(name)
                for record in read_records(file, protocol, market):
                    print(json.dumps(record) if as_json else describe(record))
                    count += 1
                    faults += "error" in record
            except (InputError, EOFError, zlib.error, gzip.BadGzipFile) as error:
                raise InputError(f"{name}: {error}" if are_files else str(error)) from error
    if not count:
        raise UserError("found no FIX, BOE or PITCH message")
    if faults:
        raise UserError(f"{counted(faults, 'message has', 'messages have')} an error")


def describe(record: dict[str, Any]) -> str:
    """One line."""
    words = []
    if "captured" in record:
        words += [record["captured"], record["source"], ">", record["destination"]]
    if "protocol" in record:
        words.append(record["protocol"].upper())
    words.append(record["type"])
    for name, value in record.items():
        if name == "fields":
            words += (f"{f['name'] or ''}({f['tag']})={_spell(f['value'])}" for f in value)
        elif name not in _PLACE and value != "":
            words.append(f"{name}={_spell(value)}")
    return printable(" ".join(words))


def _spell(value: Any) -> str:
    if isinstance(value, list):
        entries = (" ".join(f"{k}={_spell(v)}" for k, v in each.items()) for each in value)
        return f"[{', '.join(entries)}]"
    text = str(value)
    return json.dumps(text, ensure_ascii=False) if " " in text or '"' in text else text


def _is_file(name: str) -> bool:
    return name == "-" or os.path.exists(name) or bool(_LOOKS_LIKE_A_PATH.fullmatch(name))


def _literal(text: str) -> BinaryIO:
    return BytesIO(os.fsencode(text))


def _open(name: str, cleanup: ExitStack) -> BinaryIO:
    from gateways.capture.reading import MAX_PLAIN_BYTES

    try:
        file = sys.stdin.buffer if name == "-" else cleanup.enter_context(open(name, "rb"))  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from error
    if not file.seekable():
        data = file.read(MAX_PLAIN_BYTES + 1)
        if len(data) > MAX_PLAIN_BYTES:
            raise InputError(f"a pipe may bring at most {MAX_PLAIN_BYTES:,} bytes; name a file")
        file = BytesIO(data)
    is_compressed = file.read(len(_GZIP)) == _GZIP
    file.seek(0)
    return cast(BinaryIO, gzip.GzipFile(fileobj=file)) if is_compressed else file
