"""Runs a QuickFIX acceptance script against us, with Cboe's header and a valid order put in.

A script's lines are `I` (send this), `E` (expect this), `iCONNECT`, `iDISCONNECT` and
`eDISCONNECT`. Its acceptor echoes each order; ours acknowledges it.
"""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from tests.support.fix_client import SERIES

_LINE = re.compile(r"([IEie])(?:([0-9]),)?(.*)")
_TIME = re.compile(r"<TIME([-+][0-9]+)?>")
_ORDER = {38: "1", 44: "1.00", 47: "F", 77: "O"} | {t: v for t, v in SERIES.items() if t != 55}
_SWAPS = {
    "49=TW42": ["49=ALGO", "50=0001"],
    "49=WT": ["49=WT", "50=0001"],
    "56=ISLD": ["56=EDGX", "57=TEST"],
    "56=DLSI": ["56=DLSI", "57=TEST"],
    "56=": ["56=", "57=TEST"],
    "40=1": ["40=2"],  # a limit order rests, so it gets exactly one report
}
_OUR_HEADER = {49: "EDGX", 50: "TEST", 56: "ALGO", 57: "0001"}


class Step(NamedTuple):
    kind: str
    link: str
    text: str  # with | for SOH


def read_script(path):
    lines = path.read_text("latin-1").replace("\x01", "|").splitlines()
    return [Step(*match.groups("")) for line in lines if (match := _LINE.match(line))]


def run_script(steps, connect):
    """`connect(is_first)` gives a client. A first connection finds a session with no history."""
    links = {}
    shift = 0

    def ours(number):
        """Our Heartbeat after the Logon takes number 2, and moves the later ones up."""
        return str(int(number) + shift) if int(number) > 1 else number

    for index, (kind, name, text) in enumerate(steps):
        if text == "CONNECT":
            links[name] = connect(name != "2")
        elif kind == "i":
            links[name].close()
        elif kind == "e":
            assert links[name].receive() is None
        elif kind == "I":
            now = getattr(links[name], "now", lambda: datetime.now(UTC))()
            links[name].send_raw(_inbound(text, now, ours))
        else:
            expected = {int(t): v for t, v in (f.split("=", 1) for f in text.split("|")[:-1])}
            _compare(links[name].receive(), expected, ours)
            if expected[35] == "A":
                following = steps[index + 1]
                shift = int(following.kind != "E" or "35=2" not in following.text.split("|"))
                if shift:
                    links[name].expect("0", {34: 2})


def _inbound(text, now, ours):
    def stamp(match):
        return f"{now + timedelta(seconds=int(match[1] or 0)):%Y%m%d-%H:%M:%S}"

    original = _TIME.sub(stamp, text).split("|")[:-1]
    values = dict(field.split("=", 1) for field in original)
    fields = []
    for field in original:
        tag, value = field.split("=", 1)
        if tag == "55" and values["35"] == "D":
            field = "55=XYZ"
        elif tag == "11":
            field += values["34"]
        elif tag in ("7", "16"):
            field = f"{tag}={ours(value)}"
        if tag != "10":
            fields += _SWAPS.get(field, [field])
    if values["35"] == "D":
        fields += [f"{tag}={value}" for tag, value in _ORDER.items() if str(tag) not in values]

    if "9" in values:  # a length that the script gives stays wrong by as much
        growth = _size(fields) - _size(f for f in original if not f.startswith("10="))
        fields[fields.index(f"9={values['9']}")] = f"9={int(values['9']) + growth}"
    else:
        fields.insert(1, f"9={_size(fields[1:])}")
    data = "".join(f"{field}\x01" for field in fields).encode()
    return data + f"10={values.get('10', f'{sum(data) % 256:03d}')}\x01".encode()


def _size(fields):
    return sum(len(field) + 1 for field in fields)


def _compare(message, expected, ours):
    assert message is not None, f"closed while waiting for {expected}"
    wanted = {43: None} | expected | _OUR_HEADER | {34: ours(expected[34])}
    if expected[35] == "D":
        wanted = {tag: wanted[tag] for tag in (*_OUR_HEADER, 34, 43)} | {35: "8", 150: "0"}
    if expected[35] == "3":
        wanted = dict.fromkeys((373, 115, 116, 144, 128, 129, 145)) | wanted
    if 36 in wanted:
        wanted[36] = ours(wanted[36])
    # Our texts begin with QuickFIX's words and go on to name the tag.
    assert message.get(58, "").startswith(wanted.pop(58, "")), message
    assert (122 in message) == (122 in expected), message
    for varying in (9, 10, 52, 122):
        wanted.pop(varying, None)
    assert {tag: message.get(tag) for tag in wanted} == wanted
