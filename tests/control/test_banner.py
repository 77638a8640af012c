import re

from tests.liquidity.crowded_market import demo_on

RECOVERY = "[[feeds.options.units]]\nunit = 200\nspin_port = 0\n"


def test_the_banner_shows_stocks_liquidity_and_each_session_s_own_ids(serve):
    banner = serve(demo_on()).stdout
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
