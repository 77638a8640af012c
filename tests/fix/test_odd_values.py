"""Whatever a client puts in a request, it gets an answer and its session carries on."""

import random

from gateways.fix.dialect import OPTIONS
from tests.support.fix_client import SERIES, utc_now

ODD = [None, "", "0", "-1", "1", "2", "4", "6", "Y", "x", "1.5", "-0", "9" * 12, "9" * 25, "a=b"]
ODD += [b"\xff\n", "0" * 900 + "1", "00010101-00:00:00", "99991231-23:59:60", "000000", "%s{}"]
REQUESTS = 1_000


def test_every_request_is_answered(peer):
    chance = random.Random(1)
    valid = {60: utc_now(), **SERIES, 38: 5, 40: 2, 44: "1.20", 47: "F", 77: "O"}
    for number in range(REQUESTS):
        msg_type = chance.choice("DDFG")
        layout = OPTIONS.messages[msg_type]
        fields = valid | {11: f"O{number}", 54: chance.choice("12"), 41: f"O{number - 1}"}
        tags = [tag for tag in layout.required + layout.optional if isinstance(tag, int)]
        for tag in chance.sample([*tags, 115, 116, 43, 52], 2):
            fields[tag] = chance.choice([*ODD, *OPTIONS.fields[tag].values])
        peer.send(msg_type, fields)
        assert peer.receive()[35] in ("3", "8", "9"), fields
        peer.drain()


def test_every_purge_that_asks_for_a_summary_is_answered(start):
    purge = start(role="purge", rate_limit=0).logged_on()
    for tag in (11, 55, 115, 7695, 7698, 7699, 7700, 7933, 25017):
        for value in ODD:
            fields = {60: utc_now(), 7700: "FSL", 7695: "M", 7698: 1, 7699: 5, tag: value}
            purge.send("F", fields)
            assert purge.receive()[35] in ("3", "8", "9"), fields
