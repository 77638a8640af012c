"""A user's tests that go wrong, in this order. test_plugin.py reads the report."""

import json
import os
import signal

import pytest

CALL = "XYZ270115C00055000"


def test_passes(edgx):
    edgx.order(CALL, "buy", 1, "1.00")


def test_fails(edgx):
    assert edgx.order(CALL, "buy", 1, "1.00").filled == 1


@pytest.mark.edgx(classes={"XYZ": {"strike": [5]}})
def test_has_a_typo(edgx):
    """It never starts."""


def test_passes_after_the_typo(edgx):
    assert edgx.book(CALL).bids == []


def test_loses_its_server(edgx):
    ready = json.loads((edgx.run_dir.parents[1] / "ready.json").read_text())
    os.kill(ready["pid"], signal.SIGKILL)
    edgx.book(CALL)


def test_gets_a_new_server(edgx):
    assert edgx.book(CALL).bids == []
