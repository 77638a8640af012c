"""A log's lines, whatever its encoding, line ends and compression."""

import gzip
import io
import stat
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

from gateways.errors import InputError
from gateways.inputs.text_files import wide_encoding

MAX_EXPANSION = 200  # of a gzip file; FIX logs expand some 5 to 20 times
ALWAYS_EXPANDED_BYTES = 16 * 1024 * 1024

_PIECE_CHARS = 16_384
_GZIP = b"\x1f\x8b\x08"
_ARCHIVES = (b"PK\x03\x04", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
_UTF_8_MARK = b"\xef\xbb\xbf"


def read_lines(path: Path) -> Iterator[tuple[int, bytes]]:
    """Each with its number. A long line comes in several pieces of one number."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not a file; a log is read twice, so save a pipe to one")
        with path.open("rb") as file:
            yield from _lines(path, file, status.st_size)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is a damaged gzip file: {error}") from error
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def _lines(path: Path, file: BinaryIO, size: int) -> Iterator[tuple[int, bytes]]:
    if _head(file).startswith(_ARCHIVES):
        raise InputError(f"{path} is compressed, and not with gzip; unpack it first")
    is_packed = _head(file).startswith(_GZIP)
    if is_packed:
        file = cast(BinaryIO, gzip.GzipFile(fileobj=file))
    limit = max(size * MAX_EXPANSION, ALWAYS_EXPANDED_BYTES)
    # Latin-1 gives back the bytes as they were sent, so no code page has to be guessed.
    wide = wide_encoding(_head(file))
    number = 1
    with io.TextIOWrapper(file, wide or "latin-1", "replace") as text:
        while piece := text.readline(_PIECE_CHARS):
            if is_packed and file.tell() > limit:
                raise InputError(
                    f"{path} expands to over {MAX_EXPANSION} times its size; unpack it first"
                )
            data = piece.rstrip("\n").encode("utf-8" if wide else "latin-1", "replace")
            yield number, data.removeprefix(_UTF_8_MARK)
            number += piece.endswith("\n")


def _head(file: BinaryIO) -> bytes:
    data = file.read(8)
    file.seek(0)
    return data
