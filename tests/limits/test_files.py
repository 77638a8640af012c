"""Files that are too large, and files as people save them."""

import resource
import subprocess

import pytest

from exchange.settings.parse import SettingsError, parse_settings, parse_toml
from gateways.certification.suites.files import load_suite
from gateways.errors import InputError
from gateways.inputs.settings_file import load_settings
from gateways.run.run_folder import RunFolder
from gateways.testing.settings import LayeredSettings
from tests.support.server import COMMAND, ENVIRONMENT, ROOT, TIMEOUT_S

SCENARIO = (ROOT / "config/scenarios/2019-011-small-order.toml").read_text()
TOO_MUCH = {
    "larger than the limit of 4,194,304 bytes": "#" * (4 * 2**20 + 1),
    "nested too deeply": "seed = " + "[" * 100_000,
    "line 2 has a key of over 32 dotted parts": "\n" + "a." * 100_000 + "a = 1",
    "line 1 has a key of over 32 dotted parts": "[" + "\"a\" . 'b'." * 50_000 + "a]",
    "1,080,000 series are too many": (
        f"[classes.XYZ]\nmonthly_expirations = 36\nstrikes = {list(range(1, 15_001))}"
    ),
    "limit of 200,000 keys": "".join(f"[k{n}{'.a' * 30}]\n" for n in range(58_000)),
    "keep at most 1,000": "[[sessions]]\n" * 1_001,
    "1,001 classes and equities": "".join(f"[equities.S{n}]\n" for n in range(1_001)),
}


@pytest.mark.parametrize("complaint", TOO_MUCH)
def test_settings_past_a_limit(tmp_path, complaint):
    (path := tmp_path / "edgx.toml").write_text(TOO_MUCH[complaint])
    result = subprocess.run(
        [*COMMAND, "check", path],
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        timeout=TIMEOUT_S,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)),
    )
    assert result.returncode == 2 and complaint in result.stderr
    assert len(result.stderr.splitlines()) == 1


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_dots_in_text_and_comments_are_not_a_key(quote):
    dots = "a." * 40
    assert parse_toml(f"# {dots}\nsay = {quote}{dots}{quote}") == {"say": dots}
    with pytest.raises(SettingsError, match="dotted parts"):
        parse_toml(f"say = {{ x = {quote}#{quote}, {dots}a = 1 }}")


def test_a_code_page_is_harmless_in_a_comment_and_named_in_a_value(tmp_path):
    path = tmp_path / "scenario.toml"
    path.write_text(f"# Zoë's\n{SCENARIO}", "cp1252")
    assert load_suite(path, client=False).title.startswith("A DPM may")
    path.write_text(SCENARIO.replace("A DPM may", "Zoë may"), "cp1252")
    with pytest.raises(InputError, match="line 4 has text that is not UTF-8"):
        load_suite(path, client=False)


def test_settings_pasted_from_markdown(tmp_path):
    (path := tmp_path / "edgx.toml").write_text("```toml\nseed = 2\n```\n")
    with pytest.raises(InputError, match="remove the ``` lines"):
        load_settings(path)


def test_the_pytest_fixture_reads_what_serve_reads(tmp_path):
    (tmp_path / "edgx.toml").write_text("seed = 7\n", "utf-16", newline="\r\n")
    settings = LayeredSettings()
    settings.apply("edgx.toml", tmp_path)
    assert parse_toml(settings.toml())["seed"] == 7


def test_a_refused_resume_names_both_sources_of_settings(tmp_path):
    folder = RunFolder(tmp_path)
    folder.begin(parse_settings("seed = 1"))
    with pytest.raises(InputError, match=r"for seed\. .*settings file or an EDGX_SIM_ variable"):
        folder.resume(parse_settings("seed = 2"))
    folder.close()


def test_output_that_the_terminal_cannot_encode(tmp_path):
    (path := tmp_path / "zoë.toml").write_text("seed = 2")
    environment = ENVIRONMENT | {"PYTHONIOENCODING": "ascii"}
    result = subprocess.run(
        [*COMMAND, "check", path], env=environment, capture_output=True, timeout=TIMEOUT_S
    )
    assert result.returncode == 0 and rb"zo\xeb.toml is valid" in result.stdout
