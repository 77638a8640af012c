"""`edgx-sim replay`."""

from pathlib import Path
from typing import Annotated

import typer

from gateways.cli.output import JsonFlag
from gateways.errors import InputError, UserError

MAX_SPEED = 100_000


def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder. It is only read.")],
    verify: Annotated[
        bool, typer.Option("--verify", help="Exit 1 at the first difference from the recording.")
    ] = False,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Change a setting, and list the fills that change."
        ),
    ] = None,
    at_seq: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Stop after this command.")
    ] = None,
    at_time: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Stop at 10:30:00 or 2027-01-05T10:30:00, Eastern."),
    ] = None,
    at_order: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Stop just before this ClOrdID or order ID arrives."),
    ] = None,
    books: Annotated[
        list[str] | None,
        typer.Option("--book", metavar="SYMBOL", help="Print this book, order by order."),
    ] = None,
    serve: Annotated[
        bool, typer.Option("--serve", help="Serve a new run from the state at the stop.")
    ] = False,
    play: Annotated[
        bool, typer.Option("--play", help="Serve a new run in which the recording plays again.")
    ] = False,
    without: Annotated[
        str | None,
        typer.Option(metavar="SESSION", help="Play without this session: a client takes it."),
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(metavar="X", help="Play at this many times real time; 0 is a manual clock."),
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The run's settings, for other ports or BOE passwords."),
    ] = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The new run's folder. Default: new, in ./edgx-runs."),
    ] = None,
    ready_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Written, with the ports, once they all accept."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a recorded run again: sum it up, verify it, stop in it, serve it or change its rules."""
    play = play or without is not None or speed is not None
    serving = {"--serve": serve, "--play": play}
    _only_one({"--verify": verify, "--set": bool(assignments), **serving})
    _only_one({"--json": as_json, **serving})
    _only_one({"--book": bool(books), **serving})
    stops = {"--at-seq": at_seq, "--at-time": at_time, "--at-order": at_order}
    _only_one({flag: value is not None for flag, value in stops.items()})
    if (config or data_dir or ready_file) and not (serve or play):
        raise InputError("--config, --data-dir and --ready-file need --serve or --play")
    if speed is not None and not (speed == 0 or 1 / MAX_SPEED <= speed <= MAX_SPEED):
        raise InputError(f"--speed takes 0, or a number from {1 / MAX_SPEED:.5f} to {MAX_SPEED:,}")

    from exchange.journal.file import JournalError
    from gateways.cli import replay_arguments as arguments

    try:
        recording = arguments.open_recording(folder)
        stop, symbol = arguments.find_stop(recording, at_seq, at_time, at_order)
        if serve or play:
            from gateways.cli.replay_serve import Outputs, serve_branch, serve_playback

            outputs = Outputs(config, data_dir, ready_file)
            if serve:
                serve_branch(recording, stop, outputs)
            else:
                session = None if without is None else arguments.find_session(recording, without)
                serve_playback(recording, stop, 1.0 if speed is None else speed, session, outputs)
            return

        from gateways.cli.replay_report import run_and_report

        settings = arguments.changed_settings(recording, assignments) if assignments else None
        run_and_report(recording, stop, verify, settings, books or [], symbol, as_json)
    except JournalError as error:
        raise UserError(str(error)) from error


def _only_one(flags: dict[str, bool]) -> None:
    if len(given := [flag for flag, is_given in flags.items() if is_given]) > 1:
        raise InputError(f"{' and '.join(given)} do not go together; give one")
