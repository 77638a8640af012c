"""Runs a file's steps with no client."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from msgspec import structs

from exchange.settings.feeds import FeedsSettings
from exchange.settings.schema import ListenSettings
from gateways.certification.control_client import ControlClient
from gateways.certification.own_exchange import own_exchange, staged_only
from gateways.certification.patience import Patience
from gateways.certification.runner import Progress, Runner
from gateways.certification.suites.matching import mismatch
from gateways.certification.suites.model import Suite, Variant
from gateways.inputs.settings_file import load_settings, packaged_file
from gateways.process.parts import LISTENERS


def run_scenario(
    suite: Suite,
    variant: Variant,
    keep: Path | None,
    progress: Progress,
    on_change: Callable[[], None],
) -> Path:
    """Returns the run folder, which lasts only if it is in `keep`."""
    settings, _ = staged_only(variant.settings or load_settings(packaged_file("demo.toml")))
    # Nobody else connects, so it takes no fixed port and sends no UDP.
    any_ports = structs.replace(ListenSettings(), **dict.fromkeys(("control", *LISTENERS), 0))
    settings = structs.replace(settings, listen=any_ports, feeds=FeedsSettings())
    own_steps = tuple(
        step
        for step in suite.steps
        if not mismatch(step.only.get("variant", variant.name), variant.name)
    )
    with TemporaryDirectory() as scratch:
        parent = keep or Path(scratch)
        parent.mkdir(parents=True, exist_ok=True)
        name = "-".join(filter(None, (suite.name, variant.name)))
        folder = parent / name
        if folder.exists():
            folder = Path(mkdtemp(prefix=f"{name}-", dir=parent))
        with own_exchange(settings, folder, Path(scratch) / "exchange.log") as exchange:
            runner = Runner(ControlClient(exchange.url), progress, Patience(), on_change)
            runner.run([(replace(suite, steps=own_steps), variant)])
    return folder
