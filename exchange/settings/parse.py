"""From the text of a settings file to checked `Settings`."""

import re
import tomllib
from decimal import Decimal, InvalidOperation

from exchange.settings.checks import check_settings
from exchange.settings.schema import Settings
from exchange.settings.walker import SettingsError, convert

__all__ = ["SettingsError", "parse_settings", "parse_toml"]

# tomllib's cost grows with the square of a dotted key's length, and each table takes a kilobyte.
MAX_KEY_PARTS = 32
MAX_KEYS = 200_000  # counting each part

_PART = re.compile(r"""[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'""")
# Long strings and comments are matched too, so that each is passed over whole, and only once.
_WORDS = re.compile(
    r'"""(?:[^\\]|\\[\s\S])*?(?:"{3,5}|\\?\Z)'
    r"|'''[\s\S]*?(?:'{3,5}|\Z)"
    rf"|(?P<dotted>(?:{_PART.pattern})(?:[ \t]*+\.[ \t]*+(?:{_PART.pattern}))*+)"
    r"(?P<is_key>[ \t]*+[=\]])?"
    r"|[#\"'].*"
)

# Slips that TOML's own messages do not explain, by what the offending line looks like.
_SYNTAX_REMEDIES = (
    (r"^\s*```", "remove the ``` lines, which belong to Markdown"),
    (r"[\u2018\u2019\u201c\u201d]", "replace the curly quotes with straight ones"),
    (r"[\u00a0\u200b\ufeff]", "the line has an invisible character; type it again"),
    (r"=\s*0[0-9]+\s*(#|$)", 'put a value with leading zeros in quotes, as in "0001"'),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true or false in lower case"),
    (r"=\s*[0-9]+/[0-9]+/", "write dates as 2027-01-15"),
    (r"=\s*\[?\s*(?!true|false)[A-Za-z]", "put text in quotes"),
    (r"^\s*[\w.]+\s*:", "write key = value"),
)


def parse_settings(text: str) -> Settings:
    settings = convert(parse_toml(text), Settings)
    check_settings(settings)
    return settings


def parse_toml(text: str) -> dict[str, object]:
    _check_words(text)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(text, str(error)) from None
    except (ValueError, InvalidOperation):
        raise SettingsError("", "a number has far too many digits; shorten it") from None
    except RecursionError:
        raise SettingsError("", "brackets are nested too deeply; remove some") from None


def _check_words(text: str) -> None:
    keys = 0
    for word in _WORDS.finditer(text):
        parts = len(_PART.findall(word["dotted"] or ""))
        keys += parts if word["is_key"] else 0
        if keys > MAX_KEYS:
            problem = f"takes the file past its limit of {MAX_KEYS:,} keys; remove some"
        elif parts > MAX_KEY_PARTS:
            problem = f"has a key of over {MAX_KEY_PARTS} dotted parts; shorten it"
        elif "\ufffd" in word[0] and not word[0].startswith("#"):
            problem = "has text that is not UTF-8; save the file as UTF-8"
        else:
            continue
        line = text.count("\n", 0, word.start()) + 1
        raise SettingsError("", f"line {line} {problem}")


def _syntax_error(text: str, message: str) -> SettingsError:
    position = re.search(r"at line ([0-9]+)", message)
    line = text.split("\n")[int(position[1]) - 1] if position else ""
    # Only the key is quoted: the value may be a password.
    key = re.match(r"\s*([\w.-]{1,40})\s*=", line, re.ASCII)
    remedy = next(
        (remedy for pattern, remedy in _SYNTAX_REMEDIES if re.search(pattern, line[:200])),
        "correct the line" if line else "close the last quote or bracket",
    )
    if message.startswith(("Cannot overwrite", "Cannot declare")):
        remedy = "it is given twice, so remove one"
    return SettingsError(key[1] if key else "", f"not valid TOML: {message[:200]}; {remedy}")
