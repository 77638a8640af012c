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
        for tag in chance.sample([*layout.required, *layout.optional, 115, 116, 43, 52], 2):
            fields[tag] = chance.choice([*ODD, *OPTIONS.fields[tag].values])
        peer.send(msg_type, fields)
        assert peer.receive()[35] in ("3", "8", "9"), fields
        peer.drain()
