import gzip
import re

import pytest

from gateways.errors import InputError
from gateways.fix_log import remarks
from tests.fix_log.logs import Log, a_morning, imported, outcomes

MESSAGES = a_morning().messages
PLAIN = a_morning().bytes()
TEXT = PLAIN.decode("latin-1")
PREFIX = b"2027-01-04 10:00:00,001 INFO  quickfixj.msg.outgoing - FIX.4.2:FIRM/0007->EDGX/PROD: "


def wrapped(data, width):
    return b"\n".join(data[at : at + width] for at in range(0, len(data), width))


FORMS = {
    "QuickFIX": PLAIN,
    "QuickFIX/J": b"".join(PREFIX + each + b"\n" for each in MESSAGES),
    "QuickFIX/J on screen": b"".join(b"<20270104, x, incoming> (%b)\n" % m for m in MESSAGES),
    "bars": PLAIN.replace(b"\x01", b"|"),
    "bars but the last": PLAIN.replace(b"\x01\n", b"\n").replace(b"\x01", b"|"),
    "^A": PLAIN.replace(b"\x01", b"^A"),
    "CRLF": PLAIN.replace(b"\n", b"\r\n"),
    "CR": PLAIN.replace(b"\n", b"\r"),
    "byte-order mark": b"\xef\xbb\xbf" + PLAIN,
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 unmarked": TEXT.encode("utf-16-be"),
    "gzip": gzip.compress(PLAIN),
    "gzip of UTF-16": gzip.compress(TEXT.encode("utf-16")),
    "one line": b"".join(MESSAGES),
    "one very long line": b"x" * 16_300 + b"".join(MESSAGES),
    **{f"wrapped at {n}": wrapped(b"".join(MESSAGES), n) for n in (1, 7, 80)},
    "wrong checksums": re.sub(rb"\x0110=\d+", b"\x0110=000", PLAIN),
    "data fields": PLAIN.replace(b"\x0160=", b"\x01354=3\x01355=a\x01b\x0160="),
    "twice over": PLAIN + PLAIN,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_run(tmp_path, form):
    summary, verdicts = imported(tmp_path, FORMS[form])
    assert (summary.requests, summary.reports) == (4, 5)
    assert outcomes(verdicts) == {"A": "same", "B": "same"}


def test_what_is_skipped_or_mended_is_counted_with_its_lines(tmp_path):
    lines = PLAIN.splitlines(keepends=True)
    resent = lines[1].replace(b"\x0152=", b"\x0143=Y\x0152=20270104-15:01:00\x01122=")
    log = [b"Session log\n", b"\n", *lines[:2], lines[2][:70] + b"\n", resent, *lines[2:], b"end\n"]
    summary, verdicts = imported(tmp_path, b"".join(log))
    assert {r.what: [p.rpartition(":")[2] for p in r.first] for r in summary.remarks} == {
        remarks.STRAY: ["1", "14"],
        remarks.CUT_SHORT: ["5"],
        remarks.MENDED: ["6"],
        remarks.REPEATED: ["6"],
    }
    assert outcomes(verdicts) == {"A": "same", "B": "same"}


@pytest.mark.parametrize("second", [b"00", b"02"])
def test_a_file_for_each_direction_even_if_the_clients_clock_is_fast(tmp_path, second):
    sent = [m for m in MESSAGES if b"49=FIRM" in m]
    received = [m for m in MESSAGES if m not in sent]
    sent = [m.replace(b"15:00:00.", b"15:00:%b." % second) for m in sent]
    _, verdicts = imported(tmp_path, b"\n".join(received), b"\n".join(sent))
    assert outcomes(verdicts) == {"A": "same", "B": "same"}


def test_the_clients_side_alone_makes_a_run_with_nothing_to_compare(tmp_path):
    _, verdicts = imported(tmp_path, b"\n".join(m for m in MESSAGES if b"49=FIRM" in m))
    assert set(outcomes(verdicts).values()) == {"unknown"}
    assert "replace A2: ours is replaced" in [each.detail for each in verdicts["A"].unknown]


def far_apart():
    log = Log()
    log.rest("A")
    log.now = log.now.replace(year=2072)
    log.rest("B")
    return log.bytes()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "found no order"),
        (b"just words\n", "lines with no FIX message, skipped: 1"),
        (b"\n".join(m for m in MESSAGES if b"49=EDGX" in m), "only the exchange's messages"),
        (gzip.compress(PLAIN)[:-20], "damaged gzip"),
        (gzip.compress(PLAIN + b"x" * 17_000_000), "over 200 times its size"),
        (b"PK\x03\x04", "not with gzip"),
        (far_apart(), r"log:3: 2072-01-04 is over 366 days"),
    ],
    ids=["empty", "prose", "reports", "torn", "bomb", "zip", "years"],
)
def test_a_log_that_cannot_be_used_says_why_and_leaves_no_folder(tmp_path, data, words):
    with pytest.raises(InputError, match=words):
        imported(tmp_path, data)
    assert [each.suffix for each in tmp_path.iterdir()] == [".log"]
