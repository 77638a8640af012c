"""Runs one target under atheris, in a process of its own: `NAME SECONDS FOLDER`."""

import logging
import os
import sys
import traceback
from pathlib import Path
from random import Random

import atheris
import structlog

from tests.fuzz.target import load

HANG_S = 20
MAX_MEMORY_MB = 2_048
MAX_INPUT_BYTES = 32_768


def fuzz(target, seconds, folder):
    corpus, findings = folder / "corpus", folder / "findings"
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)

    def test(data):
        """Goes on after a finding, and keeps the first input for each place that fails."""
        try:
            target.read(data)
        except target.refusals:
            pass
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            path = findings / f"{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
            if not path.exists():
                path.write_bytes(data)
                traceback.print_exc()

    def mutate(data, max_size, seed):
        chance = Random(seed)
        if target.mutate and data and chance.random() < 0.6:
            for _ in range(chance.choice([1, 1, 2, 4])):
                data = target.mutate(data, chance)
            return data[:max_size]
        return atheris.Mutate(data, max_size)

    flags = {
        "max_total_time": seconds,
        "timeout": HANG_S,
        "rss_limit_mb": MAX_MEMORY_MB,
        "max_len": MAX_INPUT_BYTES,
        "artifact_prefix": f"{findings}/",
        "report_slow_units": HANG_S,
        "print_final_stats": 1,
    }
    arguments = [sys.argv[0], *(f"-{flag}={value}" for flag, value in flags.items()), str(corpus)]
    atheris.Setup(arguments, test, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    name, seconds, folder = sys.argv[1:]
    logging.disable()
    with open(os.devnull, "w") as nowhere, atheris.instrument_imports(["exchange", "gateways"]):
        renderer = structlog.processors.JSONRenderer()
        structlog.configure([renderer], logger_factory=structlog.PrintLoggerFactory(nowhere))
        fuzz(load(name), seconds, Path(folder))
