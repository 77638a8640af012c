import signal
import socket
import subprocess

import pytest

from gateways.inputs.settings_file import packaged_file
from gateways.run.run_folder import RunFolder
from tests.support.server import SETTINGS, run_cli, with_ports


def test_the_command_that_the_demo_prints_gives_an_acknowledgement_and_a_fill(serve, tmp_path):
    server = serve(packaged_file("demo.toml").read_text())
    for expected in (*server.ports.values(), server.data_dir, "SenderCompID=ALGO SenderSubID=0001"):
        assert str(expected) in server.stdout
    result = subprocess.run(
        server.stdout.splitlines()[-1],
        shell=True,
        cwd=tmp_path,
        env={"PATH": "/usr/bin:/bin"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert [line.split()[0] for line in result.stdout.splitlines()] == ["Acknowledged", "Filled"]


@pytest.mark.parametrize("signal_number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_logs_clients_out_and_exits_0(serve, signal_number):
    server = serve()
    client = server.fix()
    client.logon()
    server.process.send_signal(signal_number)
    client.expect("5")
    client.close()
    assert server.process.wait(10) == 0
    assert not server.ready_file.exists()
    assert "Traceback" not in server.stderr


def test_a_busy_port_leaves_no_run_and_no_stale_ready_file(tmp_path):
    (tmp_path / "ready.json").write_text('{"ports": {}}')
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        (tmp_path / "edgx.toml").write_text(with_ports(SETTINGS, options_fix=port))
        result = run_cli("serve", "--config=edgx.toml", "--ready-file=ready.json", cwd=tmp_path)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert f"port {port}" in result.stderr
    assert "listen.options_fix" in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["edgx.toml"]


@pytest.mark.parametrize(
    ("flag", "text"),
    [
        ("--data-dir=edgx.toml", "cannot use edgx.toml as a run folder"),
        ("--ready-file=edgx.toml", "would overwrite the settings file"),
        ("--ready-file=.", "not a plain file"),
    ],
)
def test_an_unusable_path_harms_nothing(tmp_path, flag, text):
    (tmp_path / "edgx.toml").write_text(with_ports(SETTINGS))
    result = run_cli("serve", "--config=edgx.toml", flag, cwd=tmp_path)
    assert result.returncode != 0
    assert text in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == [with_ports(SETTINGS)]


def test_each_run_gets_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folders = [RunFolder(None) for _ in range(3)]
    assert len(list((tmp_path / "edgx-runs").iterdir())) == 3
    for folder in folders:
        folder.close()
