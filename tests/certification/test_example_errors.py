"""The example clients say what is missing."""

import subprocess
import sys

import pytest

from tests.certification.runs import EXAMPLES
from tests.support.server import ENVIRONMENT, SETTINGS, TIMEOUT_S


def python(*arguments, cwd, token=""):
    return subprocess.run(
        [sys.executable, "-B", *arguments],
        cwd=cwd,
        env=ENVIRONMENT | {"EDGX_SIM_TOKEN": token},
        capture_output=True,
        text=True,
        timeout=TIMEOUT_S,
    )


def test_a_missing_dictionary_is_named_with_the_command_that_writes_it(tmp_path):
    pytest.importorskip("quickfix")
    result = python(EXAMPLES / "certify_quickfix.py", cwd=tmp_path)
    assert result.returncode == 1
    assert "edgx-sim dictionary options > edgx.xml" in result.stderr


def test_prompts_take_the_token_from_the_environment(serve, monkeypatch):
    monkeypatch.setitem(ENVIRONMENT, "EDGX_SIM_TOKEN", "right")
    url = f"http://127.0.0.1:{serve(SETTINGS).ports['control']}"
    code = f"from certify_prompts import Prompts; Prompts({url!r}).request(set(), True)"
    assert python("-c", code, cwd=EXAMPLES, token="right").returncode == 0
    refused = python("-c", code, cwd=EXAMPLES)
    assert (refused.returncode, "Set EDGX_SIM_TOKEN" in refused.stderr) == (1, True)
