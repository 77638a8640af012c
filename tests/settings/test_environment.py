import json
import re
from datetime import datetime

import pytest
from msgspec import structs

from exchange.settings.parse import parse_settings
from gateways.errors import InputError
from gateways.inputs.environment import with_environment, with_listen_environment
from gateways.inputs.settings_file import configured_file
from tests.support.server import ENVIRONMENT, SETTINGS, run_cli

BASE = parse_settings(
    f"""{SETTINGS}
[equities."BRK.B"]

[[sessions]]
protocol = "boe"
username = "MM01"
"""
)


def applied(**variables):
    return with_environment(BASE, {f"EDGX_SIM_{name}": text for name, text in variables.items()})


def test_variables_reach_keys_at_every_depth():
    settings = applied(
        SEED="7",
        CLOCK_START="2027-01-05T09:00:00",
        LIQUIDITY__ENABLED="True",
        LISTEN_OPTIONS_FIX="0",
        LISTEN_ALLOWED_HOSTS="edgx, sim.test",
        TOKEN="0042",
        FEEDS_COMPLEX_MULTICAST_TTL="3",
        SESSIONS_2_PASSWORD="007",
        CLASSES_XYZ_STRIKES="[52.5, 60]",
        CLASSES_XYZ_MAX_COMPOSITE_WIDTH="0.75",
        EQUITIES_BRK_B_START_PRICE="410.10",
    )
    assert (settings.seed, settings.liquidity.enabled) == (7, True)
    assert settings.clock == structs.replace(BASE.clock, start=datetime(2027, 1, 5, 9))
    assert settings.listen == structs.replace(
        BASE.listen, options_fix=0, allowed_hosts=("edgx", "sim.test"), token="0042"
    )
    assert settings.feeds.complex.multicast_ttl == 3
    assert [session.password for session in settings.sessions] == ["", "", "007"]
    assert settings.classes["XYZ"].strikes == (525_000, 600_000)
    assert [band.amount for band in settings.classes["XYZ"].max_composite_width] == [7_500]
    assert settings.equities["BRK.B"].start_price == 4_101_000


def test_empty_variables_flags_and_what_orchestrators_inject_change_nothing():
    link = "tcp://127.0.0.1:8080"
    settings = applied(
        SEED="", DATA_DIR="/data", LOG_LEVEL="debug", PORT=link, SERVICE_HOST="127.0.0.1",
        SERVICE_PORT="8080", SERVICE_PORT_OPTIONS_FIX="9001", PORT_8080_TCP=link,
        PORT_8080_TCP_PROTO="tcp", PORT_8080_TCP_PORT="8080", FIX_PORT=link,
        FIX_SERVICE_HOST="127.0.0.1", NAME="/algo/edgx-sim", ENV_EDGX_SIM_SEED="2",
    )  # fmt: skip
    assert settings == BASE


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"CLOCK_MOD": "real"}, "CLOCK_MOD: unknown variable; did you mean EDGX_SIM_CLOCK_MODE?"),
        ({"HOST": "localhost"}, "did you mean EDGX_SIM_LISTEN_HOST?"),
        ({"DATADIR": "/data"}, "did you mean EDGX_SIM_DATA_DIR?"),
        ({"SESSIONS_3_FIRM": "A"}, "EDGX_SIM_SESSIONS_3_FIRM: unknown variable"),
        ({"QQQQQQQQ": "1"}, "name a key of the settings"),
        ({"CLOCK_MODE": "fast"}, 'EDGX_SIM_CLOCK_MODE: expected one of manual, real, not "fast"'),
        ({"LISTEN_CONTROL": "65536"}, "EDGX_SIM_LISTEN_CONTROL: 65,536 is too large"),
        ({"LISTEN_CONTROL": "9001"}, "(with EDGX_SIM_LISTEN_CONTROL applied)"),
        ({"SESSIONS_2_PASSWORD": "x" * 11}, "sessions[2].password: does not fit BOE"),
        ({"TOKEN": "a", "LISTEN_TOKEN": "b"}, "set the same key"),
    ],
)
def test_a_bad_variable_is_named(variables, message):
    with pytest.raises(InputError, match=re.escape(message)):
        applied(**variables)


def test_a_replay_or_a_certification_takes_only_where_to_listen():
    environ = {"EDGX_SIM_LISTEN_CONTROL": "1", "EDGX_SIM_TOKEN": "t", "EDGX_SIM_SEED": "9"}
    listen = structs.replace(BASE.listen, control=1, token="t")
    assert with_listen_environment(BASE, environ) == structs.replace(BASE, listen=listen)


def test_a_config_folder_may_be_empty_but_not_ambiguous(tmp_path, monkeypatch):
    monkeypatch.setenv("EDGX_SIM_CONFIG", str(tmp_path))
    (tmp_path / "..data").mkdir()  # as in a mounted ConfigMap
    assert configured_file() is None
    for name, found in (("a.conf", 0), ("a.toml", "a.toml"), ("b.toml", 2), ("edgx.toml",) * 2):
        (tmp_path / name).touch()
        if isinstance(found, str):
            assert configured_file() == tmp_path / found
        else:
            with pytest.raises(InputError, match=rf"holds {found} \.toml files"):
                configured_file()


def test_variables_apply_on_resume_as_a_file_would(serve, monkeypatch):
    server = serve()
    server.order("buy", 1, "1.00")
    server.stop()
    monkeypatch.setitem(ENVIRONMENT, "EDGX_SIM_CLOCK_MODE", "real")
    monkeypatch.setitem(ENVIRONMENT, "EDGX_SIM_LOG_LEVEL", "error")
    server.start(with_config=False)
    assert server.get("/api/clock")["mode"] == "real"
    assert server.book() == ([("1.00", 1)], [])
    assert (server.stop(), server.stderr) == (0, "")

    monkeypatch.setitem(ENVIRONMENT, "EDGX_SIM_SEED", "2")
    monkeypatch.setitem(ENVIRONMENT, "EDGX_SIM_LOG_FORMAT", "json")
    monkeypatch.setitem(ENVIRONMENT, "EDGX_SIM_DATA_DIR", str(server.data_dir))
    refused = run_cli("serve")
    assert refused.returncode == 2
    assert "began with other settings for seed" in json.loads(refused.stderr)["event"]
