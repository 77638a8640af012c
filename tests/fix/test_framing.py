"""The codec, held to simplefix."""

from itertools import pairwise

import pytest
import simplefix
from hypothesis import given, settings
from hypothesis import strategies as st

from gateways.fix.dialect import OPTIONS
from gateways.fix.framing import MAX_BODY_BYTES, Framer, bodies, frame
from gateways.fix.message import Garbled

HEADER = [(49, "ALGO"), (50, "0001"), (56, "EDGX"), (57, "TEST"), (34, 2)]
HEADER += [(52, "20270104-15:00:00")]
seeded = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def encode(*pairs, msg_type="1"):
    message = simplefix.FixMessage()
    for tag, value in ((8, "FIX.4.2"), (35, msg_type), *HEADER, *pairs):
        message.append_pair(tag, value)
    return message.encode()


def with_body(body, length=None):
    data = b"8=FIX.4.2\x019=%d\x01%s" % (length or len(body), body)
    return data + b"10=%03d\x01" % (sum(data) % 256)


def parse(pieces):
    """By a framer that knows GOOD's shape well, so that its quick way is tried on everything."""
    framer = Framer(OPTIONS)
    framer.feed(GOOD * 30)
    return [item for piece in pieces for item in framer.feed(piece)]


def messages(items):
    return [item for item in items if not isinstance(item, Garbled)]


def whole(data):
    return [data]


def byte_by_byte(data):
    return [data[at : at + 1] for at in range(len(data))]


def in_sevens(data):
    return [data[at : at + 7] for at in range(0, len(data), 7)]


each_way = pytest.mark.parametrize("cut", [whole, byte_by_byte, in_sevens])
GOOD = encode((112, "good"))
VALID = {
    "plain": [(112, "x")],
    "equals signs": [(112, "a=1=b")],
    "a value like a header": [(112, "8=FIX.4.2")],
    "bytes above ASCII": [(112, b"\xff" * 250)],
    "too long for Adler-32": [(112, "~" * 250), (5000, "~" * 2_000)],
    "data holding a trailer": [(212, 9), (213, b"a\x0110=000\x01"), (112, "x")],
    "data that looks like fields": [(212, 7), (213, b"a\x01112=y"), (112, "x")],
    "data holding a message": [(212, len(GOOD)), (213, GOOD), (112, "x")],
}


@each_way
@pytest.mark.parametrize("pairs", VALID.values(), ids=VALID)
def test_a_message_is_read_as_simplefix_reads_it(pairs, cut):
    data = encode(*pairs)
    reference = simplefix.FixParser()
    reference.append_buffer(data)
    expected = [value.decode("latin-1") for _, value in reference.get_message().pairs]

    first, second = parse(cut(data + GOOD + GOOD[:30]))

    assert (first.raw, first.values, first.problem) == (data, (*expected[:-1], ""), None)
    assert second.get(112) == "good"


GARBLED = {
    "noise": b"GET / HTTP/1.1\r\n\r\n",
    "half a header": b"8=FIX.4",
    "wrong checksum": GOOD[:-4] + b"999\x01",
    "short checksum": GOOD[:-4] + b"1\x01",
    "length too short": GOOD.replace(b"\x019=", b"\x019=3\x015000=", 1),
    "length wrong, checksum right": with_body(GOOD[15:-7], length=30),
    "length not a number": GOOD.replace(b"\x019=", b"\x019=x", 1),
    "length zero": with_body(b""),
    "type not third": with_body(b"34=2\x0135=0\x01"),
    "type empty": with_body(b"35=\x0134=2\x01"),
    "tag not a number": with_body(b"35=0\x013x4=2\x01"),
    "no equals sign": with_body(b"35=0\x0134\x01"),
    "separators that cancel out": with_body(b"35=0\x0158=a=1\x01b\x01"),
    "empty field": with_body(b"35=0\x01\x0134=2\x01"),
}


@each_way
@pytest.mark.parametrize("garbage", GARBLED.values(), ids=GARBLED)
def test_garbage_is_skipped_and_its_neighbours_survive(garbage, cut):
    items = parse(cut(GOOD + garbage + GOOD))
    assert [message.raw for message in messages(items)] == [GOOD, GOOD]
    assert b"".join(item.raw for item in items) == GOOD + garbage + GOOD


@each_way
def test_a_length_that_is_too_long_takes_the_next_message_with_it(cut):
    truncated = GOOD[:-20]
    assert [each.raw for each in messages(parse(cut(truncated + GOOD + GOOD)))] == [GOOD]


@pytest.mark.parametrize("value", ["", "x" * 1_025])
def test_a_familiar_shape_does_not_excuse_a_bad_value(value):
    (message,) = parse([encode((112, value))])
    assert message.problem.tag == 112


@pytest.mark.parametrize("length", [2, 400, -1, "x"])
def test_a_wrong_data_length_is_a_problem_with_that_tag(length):
    (message,) = parse([encode((95, length), (96, b"abc\x01def"), (112, "x"))])
    assert message.problem.tag == 95


def test_an_oversized_message_is_refused_at_its_header():
    (item,) = parse([b"8=FIX.4.2\x019=%d\x01" % (MAX_BODY_BYTES + 1)])
    assert item.is_fatal


def test_a_frame_that_never_ends_is_given_up():
    items = parse([GOOD[:-7], b"x" * (MAX_BODY_BYTES + 1), GOOD])
    assert [message.raw for message in messages(items)] == [GOOD]


@seeded
@given(st.binary(min_size=1, max_size=700).map(lambda value: value.replace(b"\x01", b"~")))
def test_we_encode_as_simplefix_does(value):
    expected = encode((58, value), msg_type="5")
    (body,) = bodies(expected)
    assert frame(body.decode("latin-1")) == expected


@seeded
@given(
    st.lists(
        st.sampled_from([*GARBLED.values(), *(encode(*pairs) for pairs in VALID.values())])
        | st.integers(1, len(GOOD)).map(lambda size: GOOD[:size])
        | st.binary(max_size=8),
        max_size=8,
    ),
    st.lists(st.integers(0, 1_500), max_size=12),
)
def test_where_the_reads_fall_makes_no_difference(pieces, cuts):
    data = b"".join(pieces)
    edges = [0, *sorted(cuts), len(data)]
    reads = [data[start:end] for start, end in pairwise(edges)]
    split, at_once = messages(parse(reads)), messages(parse([data]))
    assert [(each.raw, each.values) for each in split] == [(e.raw, e.values) for e in at_once]


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ("95=5|96=ab|cd|554=pw|925=new|58=x|", "95=5|96=*****|554=**|925=***|58=x|"),
        ("554=pw|112=x|", "554=**|112=x|"),
    ],
)
def test_passwords_are_masked_however_familiar_the_shape_and_the_message_stays_whole(sent, kept):
    header = "".join(f"{tag}={value}|" for tag, value in [(35, "1"), *HEADER])
    sent, kept = (frame((header + each).replace("|", "\x01")) for each in (sent, kept))
    assert [item.raw for item in parse([sent * 30])] == [kept] * 30
