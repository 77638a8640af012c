import re

from gateways.cli.banner import console_url
from tests.liquidity.crowded_market import demo_on

RECOVERY = "[[feeds.options.units]]\nunit = 200\nspin_port = 0\n"


def test_the_banner_shows_stocks_liquidity_and_each_session_s_own_ids(serve):
    server = serve(demo_on())
    banner = server.stdout
    assert f"http://127.0.0.1:{server.ports['control']}/  (the web console" in banner
    assert "40 series and 3 stocks (XYZ, ABC, PNNY), with simulated liquidity" in banner
    assert "options_boe: Username=MM01 SessionSubID=0001\n" in banner
    assert "secret" not in banner


def test_the_banner_lines_up_long_port_names(serve):
    settings = demo_on().replace("enabled = true", "enabled = false")
    server = serve(settings.replace("unit = 2 ", "unit = 200 ") + RECOVERY)
    assert "simulated liquidity" not in server.stdout
    assert "options_spin200" in server.ports
    labels = [re.search(rf"(?m)^  {name} +", server.stdout)[0] for name in [*server.ports, "Clock"]]
    assert len(set(map(len, labels))) == 1


def test_the_console_s_link_can_be_opened_and_carries_a_made_token():
    assert console_url("0.0.0.0", 8080, "c0ffee") == "http://127.0.0.1:8080/#token=c0ffee"
    assert console_url("::", 8080, "") == "http://[::1]:8080/"
