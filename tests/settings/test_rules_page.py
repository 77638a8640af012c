"""docs/rules.md must keep up with the code."""

import re
from pathlib import Path

import pytest

from exchange.model import equity_rules, rules
from exchange.settings.classes import ClassSettings, EquitySettings
from exchange.settings.schema import Settings
from exchange.settings.sessions import SessionSettings

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "rules.md").read_text(encoding="utf-8")
ROWS = re.findall(r"(?m)^\| (\d+\.\S+|forced by a fault)(?: †)? \|.*\|(.*)\|(.*)\|$", PAGE)


@pytest.mark.parametrize("market", [rules, equity_rules])
def test_every_paragraph_has_a_row_that_names_a_test(market):
    cited = {value for name, value in vars(market).items() if name.isupper()}
    assert cited - {paragraph for paragraph, _, tests in ROWS if "`test_" in tests} == set()


def test_every_test_named_exists():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert set(re.findall(r"test_\w+", PAGE)) - set(re.findall(r"def (test_\w+)", source)) == set()


def test_every_setting_named_exists():
    named = {name for _, settings, _ in ROWS for name in re.findall(r"`(\w+)`", settings)}
    sections = (Settings, ClassSettings, EquitySettings, SessionSettings)
    assert named
    assert named - {name for section in sections for name in section.__struct_fields__} == set()
