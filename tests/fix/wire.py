"""Small helpers for tests that care about the bytes."""

from contextlib import contextmanager


@contextmanager
def in_one_write(client):
    """What the client sends inside the block reaches the exchange in a single read."""
    written = []
    client.send_raw = written.append
    yield
    del client.send_raw
    client.send_raw(b"".join(written))


def field(raw, tag):
    return raw.partition(b"\x01%d=" % tag)[2].partition(b"\x01")[0].decode()
