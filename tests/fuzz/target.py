"""What a fuzz target is."""

from collections.abc import Callable
from importlib import import_module
from random import Random
from typing import NamedTuple

NAMES = (
    "fix", "fix_codec", "boe", "boe_codec", "feed", "journal", "log", "capture",
    "settings", "suite",
)  # fmt: skip


class Target(NamedTuple):
    # Any exception from `read` but a refusal is a finding.
    read: Callable[[bytes], object]
    refusals: tuple[type[Exception], ...]
    seeds: Callable[[], list[bytes]]
    # A change that knows the format. It takes turns with the fuzzer's changes to bytes.
    mutate: Callable[[bytes, Random], bytes] | None = None


def load(name):
    return import_module(f"tests.fuzz.targets.{name}").TARGET
