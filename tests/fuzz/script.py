"""An input to a target with connections: a byte of options, then steps.

The options choose one of the target's variants, and how TCP splits the bytes. A step is a letter
and a message. Most letters repair the message's framing, so that a change gets past it.
"""

import asyncio

from exchange.model.times import MILLISECOND_NS, SECOND_NS
from tests.fuzz.exchange import Connection

SEPARATOR = b"\xfe\n"
MAX_STEPS = 60

# Any other letter is A.
A, B, PURGE = b"A", b"B", b"P"  # that client sends it, having logged on if need be
FIRST = b"F"  # A connects again, and sends it in place of the logon
RAW = b"R"  # A sends it as it is
HANG_UP = b"X"
MOMENT, EVENING = b"m", b"e"

_JUMPS_NS = {MOMENT: 600 * MILLISECOND_NS, EVENING: 8 * 3_600 * SECOND_NS}
_NAMES = {B: "BBBB", PURGE: "PPPP"}
_PIECE_SIZES = (1 << 20, 1 << 20, 1 << 20, 37)


def script(variant, *steps):
    return bytes([variant]) + SEPARATOR.join(steps)


def variant_of(data, variants):
    return variants[(data[0] & 15) % len(variants)] if data else variants[0]


def steps_of(data):
    return data[1:].split(SEPARATOR)[:MAX_STEPS]


def mutated(data, chance, change, spares):
    """Changes one step's message with `change`, or adds a step, perhaps one of the `spares`."""
    steps = steps_of(data)
    at = chance.randrange(len(steps))
    if (roll := chance.random()) < 0.25:
        steps.insert(at, chance.choice(chance.choice([steps, spares])))
    elif roll < 0.3:
        steps[at] = chance.choice([A, B, PURGE, FIRST]) + steps[at][1:]
    else:
        steps[at] = steps[at][:1] + change(steps[at][1:])
    return data[:1] + SEPARATOR.join(steps)


async def play(data, parts, port, client):
    """`client` has `logon(name)` and `repaired(name, message)`. Returns what each link was sent."""
    links, everyone = {}, []
    piece_size = _PIECE_SIZES[data[0] >> 4 & 3] if data else 1
    for step in steps_of(data):
        letter, message = step[:1], step[1:]
        name = _NAMES.get(letter, "AAAA")
        if letter in (FIRST, HANG_UP) and name in links:
            links.pop(name).hang_up()
            await asyncio.sleep(0)
        if letter in _JUMPS_NS:
            parts.hub.move_clock(parts.hub.clock.now_ns() + _JUMPS_NS[letter])
        elif letter != HANG_UP:
            if name not in links or not links[name].is_open:
                everyone.append(link := Connection(parts.factories[port]()))
                links[name] = link
                if letter != FIRST:
                    link.send(client.logon(name), piece_size)
            links[name].send(
                message if letter == RAW else client.repaired(name, message), piece_size
            )
        await asyncio.sleep(0)
    for link in everyone:
        link.hang_up()
    await asyncio.sleep(0)
    return [bytes(link.written) for link in everyone]
