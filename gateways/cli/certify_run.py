"""A certification from start to reports, on an exchange of its own or on a running one."""

import json
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event, Thread

from exchange.journal.file import FILE_NAME
from gateways.certification.choosing import BOE_PASSWORD, Session, Wanted, listed
from gateways.certification.control_client import ControlClient
from gateways.certification.own_exchange import own_exchange, staged_only
from gateways.certification.patience import Patience
from gateways.certification.publishing import publish
from gateways.certification.report import write_reports
from gateways.certification.results import Certification
from gateways.certification.runner import Progress, Runner
from gateways.certification.suites.model import Suite
from gateways.cli.checklist import Checklist, tally
from gateways.control.access import new_token, with_token
from gateways.errors import InputError, UserError
from gateways.inputs.environment import with_listen_environment
from gateways.inputs.settings_file import load_settings
from gateways.process.ready_file import clear_ready_file, write_ready_file

_LOG_POLL_S = 0.5
_MAX_WARNINGS = 20


@dataclass(frozen=True)
class Plan:
    wanted: Wanted
    suites: list[Suite]
    is_all: bool  # so those for the other market are only shown as not applicable
    report_dir: Path
    patience: Patience


def certify_here(
    plan: Plan, config: Path | None, data_dir: Path | None, ready_file: Path | None
) -> bool:
    settings, notes = staged_only(
        load_settings(config) if config else plan.wanted.built_in_settings()
    )
    settings = with_listen_environment(settings)
    made_token = new_token(settings.listen, settings.listen.host)
    settings = with_token(settings, made_token)
    chosen = plan.wanted.pick([listed(each) for each in settings.sessions])
    if data_dir and (data_dir / FILE_NAME).exists():
        raise InputError(f"{data_dir} already holds a run; give a new --data-dir")
    progress, checklist = _begin(plan, chosen)
    log = plan.report_dir / "exchange.log"
    with ExitStack() as cleanup:
        cleanup.enter_context(_stopping_on_signals(plan.patience))
        exchange = cleanup.enter_context(own_exchange(settings, data_dir, log))
        api = ControlClient(exchange.url, settings.listen.token)
        session = plan.wanted.pick(api.get("/api/sessions")["sessions"])
        progress.certification.run_folder = str(exchange.folder.absolute())
        progress.notes += notes
        port = exchange.ports[f"{session['market']}_{session['protocol']}"]
        password = f" Password={BOE_PASSWORD}" * (not config and session["protocol"] == "boe")
        checklist.say(f"Connect to {exchange.host} port {port} with {_ids(session)}{password}")
        checklist.say(f"Control API {exchange.url}, run folder {exchange.folder}")
        if made_token:
            checklist.say(f"Its token is {made_token}")
        if ready_file:
            write_ready_file(ready_file, exchange.ports, exchange.folder, made_token)
            cleanup.callback(_remove_ready_file, ready_file)
        cleanup.enter_context(_relaying_warnings(log, checklist))
        return _run(plan, api, session, progress, checklist, is_fresh=True)


def certify_at(plan: Plan, api: ControlClient) -> bool:
    session = plan.wanted.pick(api.get("/api/sessions")["sessions"])
    progress, checklist = _begin(plan, session)
    checklist.say(f"Using the exchange at {api.url}. Connect with {_ids(session)}")
    if api.get("/api/clock")["mode"] != "manual":
        progress.notes.append(
            "This exchange's clock runs by itself, so auctions will not wait for the client. "
            "Give it a manual clock and no simulated liquidity."
        )
    with _stopping_on_signals(plan.patience):
        return _run(plan, api, session, progress, checklist, is_fresh=False)


@contextmanager
def _stopping_on_signals(patience: Patience) -> Iterator[None]:
    def stop(number: int, _: object) -> None:
        how = "Ctrl-C" if number == signal.SIGINT else "SIGTERM"
        patience.stopped = patience.stopped or f"The run was stopped by {how}."

    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _begin(plan: Plan, session: Session) -> tuple[Progress, Checklist]:
    for suite in () if plan.is_all else plan.suites:
        if isinstance(market := suite.only.get("market"), str) and market != session["market"]:
            raise InputError(f"the suite {suite.name} is for {market}, and {session['id']} is not")
    certification = Certification(
        session["id"],
        protocol=session["protocol"],
        market=session["market"],
        started_ns=time.time_ns(),
    )
    # Now, so that an unwritable folder is found in time, and no older verdict outlives a crash.
    try:
        plan.report_dir.mkdir(parents=True, exist_ok=True)
        for name in ("report.html", "junit.xml", "report.json"):
            (plan.report_dir / name).touch()
            (plan.report_dir / name).unlink()
    except OSError as error:
        raise InputError(f"cannot write in {plan.report_dir}: {error.strerror}") from error
    progress = Progress(certification)
    return progress, Checklist(progress)


def _run(
    plan: Plan,
    api: ControlClient,
    session: Session,
    progress: Progress,
    checklist: Checklist,
    is_fresh: bool,
) -> bool:
    def changed() -> None:
        publish(api, progress)
        checklist.show()

    runner = Runner(api, progress, plan.patience, changed, session)
    if runner.talk and not is_fresh:
        runner.talk.skip_history(session["connected"])
    with checklist.live():
        runner.run([(suite, suite.variants[0]) for suite in plan.suites])
    certification = progress.certification
    write_reports(certification, plan.report_dir)
    checklist.say("")
    checklist.say(tally(certification), "bold green" if certification.passed else "bold red")
    checklist.say(f"Report: {plan.report_dir / 'report.html'}")
    if certification.run_folder:
        checklist.say(f"Run folder: {certification.run_folder}")
    return certification.passed


def _ids(session: Session) -> str:
    if session["protocol"] == "boe":
        return f"Username={session['name']} SessionSubID={session['sub_id']}"
    return (
        f"SenderCompID={session['name']} SenderSubID={session['sub_id']} "
        "TargetCompID=EDGX TargetSubID=TEST"
    )


def _remove_ready_file(path: Path) -> None:
    with suppress(UserError):
        clear_ready_file(path)


@contextmanager
def _relaying_warnings(log: Path, checklist: Checklist) -> Iterator[None]:
    """A logon with a wrong ID belongs to no session, so only the exchange's log tells of it."""
    done = Event()

    def relay() -> None:
        told: set[str] = set()
        with log.open("rb") as file:
            while not done.wait(_LOG_POLL_S) and len(told) < _MAX_WARNINGS:
                for text in set(map(_warning, file)) - told - {""}:
                    told.add(text)
                    checklist.say(f"  Exchange: {text}", "yellow")

    thread = Thread(target=relay, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _warning(line: bytes) -> str:
    with suppress(ValueError, KeyError, TypeError):
        if (entry := json.loads(line))["level"] in ("warning", "error"):
            return f"{entry['event']}: {entry['why']}" if "why" in entry else str(entry["event"])
    return ""
