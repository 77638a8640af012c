"""Text files as people's editors save them."""

import codecs
from pathlib import Path

from gateways.errors import InputError

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_END_OF_FILE = "\x1a"  # DOS tools append it


def read_text(path: Path, max_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes:,} bytes")
    try:
        return decode_text(data)
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not valid {error.encoding} text; save it as UTF-8") from error


def decode_text(data: bytes) -> str:
    """With plain newlines. Bytes that are not UTF-8 become U+FFFD: no code page is guessed, and
    they do no harm in a comment."""
    encoding = wide_encoding(data)
    text = data.decode(encoding) if encoding else data.decode("utf-8", "replace")
    text = text.lstrip("\ufeff").rstrip(_END_OF_FILE)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of the first character.
    if data[:2].count(0) == 1:
        return "utf-16-le" if data[0] else "utf-16-be"
    return None
