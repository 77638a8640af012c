"""What a user installs: the wheel, the pins and the scripts."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
import tomllib
import zipfile
from importlib.metadata import requires

import pytest
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from scripts.benchmark.client import verify
from scripts.benchmark.workload import BenchmarkError, pairs
from tests.support.server import ROOT, TIMEOUT_S, with_ports

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def build_wheel(folder):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    return wheel


@pytest.mark.parametrize(
    ("choice", "why"), [("1", "there is no C compiler"), ("yes", "must be 0 or 1")]
)
def test_a_wheel_that_cannot_be_built_as_asked_says_why(tmp_path, monkeypatch, capsys, choice, why):
    monkeypatch.setenv("CC", "no-such-compiler")
    monkeypatch.setenv("EDGX_COMPILE", choice)
    with pytest.raises(SystemExit) as stop:
        build_wheel(tmp_path)
    assert why in f"{stop.value} {capsys.readouterr()}"


def test_with_no_compiler_the_wheel_runs_the_demo_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    monkeypatch.delenv("EDGX_COMPILE", raising=False)
    wheel = build_wheel(tmp_path)
    assert wheel.endswith("-none-any.whl")
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    (entry_points,) = site.glob("*.dist-info/entry_points.txt")
    assert "edgx-sim = gateways.cli:main" in entry_points.read_text()

    where = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    find = "import gateways.inputs.settings_file as s; print(s.packaged_file('demo.toml'))"
    demo = site / "gateways/config/demo.toml"
    assert run(sys.executable, "-c", find, **where).stdout.strip() == str(demo)
    demo.write_text(with_ports(demo.read_text()))  # the default ports may be in use

    output = tmp_path / "output"
    command = [sys.executable, "-m", "gateways.cli", "serve"]
    with output.open("w") as file, subprocess.Popen(command, stdout=file, **where) as server:
        try:
            deadline = time.monotonic() + TIMEOUT_S
            while not (printed := re.search(r"another terminal:\n(.+)\n", output.read_text())):
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.02)
            order = run(*shlex.split(printed[1]), **where)
        finally:
            server.terminate()
    assert [line.split()[0] for line in order.stdout.splitlines()] == ["Acknowledged", "Filled"]
    assert server.returncode == 0


def test_every_dependency_is_pinned_within_its_range():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pairs = (line.split("==") for line in lines if not line.startswith("#"))
    pins = {canonicalize_name(name): version for name, version in pairs}
    project = PROJECT["project"]
    wanted = project["dependencies"] + project["optional-dependencies"]["dev"]
    wanted += PROJECT["build-system"]["requires"]
    wanted += PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["hooks"]["custom"]["requires"]
    seen = set()
    while wanted:
        requirement = Requirement(wanted.pop())
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            name = canonicalize_name(requirement.name)
            assert name in pins, f"add {name} to constraints.txt"
            assert pins[name] in requirement.specifier, requirement
            if name not in seen:
                seen.add(name)
                wanted += requires(name) or []


@pytest.fixture
def checkout(tmp_path):
    """The scripts in a folder with a space in its name, and a Python that only logs its calls."""
    folder = tmp_path / "a checkout"
    shutil.copytree(ROOT / "scripts", folder / "scripts")
    for name in ("pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, folder)
    python = tmp_path / "python"
    python.write_text(f"""#!/bin/sh
        echo "$(basename "$0") $*" >>{tmp_path}/calls
        case "$1 $2" in
            "-m pip") test ! -e {tmp_path}/offline ;;
            "-m venv") mkdir -p "$4/bin" && echo "$4" >"$4/bin/activate" &&
                cp "$0" "$4/bin/python" && cp "$0" "$4/bin/edgx-sim" ;;
        esac
    """)
    python.chmod(0o755)
    return folder


def script(checkout, name, *arguments, python="python"):
    """Its result, what it installed, and the last thing that it ran."""
    calls = checkout.parent / "calls"
    calls.write_text("")
    environment = {**os.environ, "PYTHON": str(checkout.parent / python)}
    result = run(checkout / "scripts" / name, *arguments, cwd="/", env=environment)
    installed = re.findall(r"--editable (\S+)", calls.read_text())
    return result, installed, calls.read_text().rstrip().rpartition("\n")[2]


def test_the_scripts_install_only_what_they_need_and_only_when_it_changed(checkout):
    assert script(checkout, "run", "--data-dir", "d")[1:] == (["."], "edgx-sim serve --data-dir d")
    assert script(checkout, "run")[1] == []
    assert script(checkout, "test", "-x")[1:] == (
        [".[dev]"],
        "python -m pytest -n 3 --dist worksteal -x",
    )
    assert script(checkout, "run")[1] == script(checkout, "bench")[1] == []
    with (checkout / "constraints.txt").open("a") as pins:
        pins.write("another==1\n")
    assert script(checkout, "run")[1] == ["."]
    assert script(checkout, "test")[1] == [".[dev]"]


def test_a_failed_install_is_named_and_tried_again(checkout):
    (checkout.parent / "offline").touch()
    result, _, last = script(checkout, "run")
    assert result.returncode == 1 and "could not install" in result.stderr
    assert not last.startswith("edgx-sim")
    (checkout.parent / "offline").unlink()
    assert script(checkout, "run")[1] == ["."]


def test_an_unusable_python_is_named(checkout):
    result = script(checkout, "run", python="missing")[0]
    assert result.returncode == 1 and "is not Python 3.11 or later" in result.stderr


def test_the_benchmark_gives_its_figures():
    sizes = ["--runs=1", "--orders=200", "--trips=20", "--shrink=1000", "--uncompiled"]
    sizes += ["--only=round-trip", "--only=quotes", "--only=pool"]  # each server takes a second
    result = run(sys.executable, "-m", "scripts.benchmark", *sizes, "--json", cwd=ROOT)
    assert result.returncode == 0, result.stderr
    rows = json.loads(result.stdout)
    for name in ("Round trip", "BOE quotes", "one-lot"):
        assert any(name in each and row["edgx-sim"][0] > 0 for each, row in rows.items()), name


def test_the_benchmark_refuses_a_run_with_a_reject_or_a_lost_report():
    orders = pairs(2)
    reports = [
        f"8=FIX.4.2|35=8|11={order.cl_ord_id}|150={kind}|10=000|".replace("|", "\x01")
        for order in orders
        for kind in "028"
    ]
    verify("".join(reports[:2] + reports[3:5]), orders)
    with pytest.raises(BenchmarkError, match="1 reports are missing"):
        verify("".join(reports[:2] + reports[3:4]), orders)
    with pytest.raises(BenchmarkError, match="150=8"):
        verify("".join(reports), orders)
