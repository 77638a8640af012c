"""The manual hangs together."""

import re

import pytest

from exchange.settings.parse import parse_settings
from tests.support.server import ROOT

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_relative_link_resolves(page):
    links = re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))
    assert [link for link in links if not resolves(page, link)] == []


def test_the_readme_lists_every_page():
    table = prose(README).split("## Documentation")[1]
    assert [page.name for page in (ROOT / "docs").glob("*.md") if page.name not in table] == []


def test_the_examples_market_has_the_series_that_they_name_on_any_day():
    settings = parse_settings((ROOT / "docs/examples/market.toml").read_text(encoding="utf-8"))
    listed = settings.classes["XYZ"]
    assert [str(day) for day in listed.expirations] == ["2027-01-15"]
    assert {500_000, 550_000} <= set(listed.strikes)
    assert settings.clock.start.date() < listed.expirations[0]
