"""Which requests and reports a session has, by its market."""

from collections.abc import Callable

from exchange.model.instruments import Market
from exchange.venue.venue import Venue
from gateways.fix.equities.reports import EquitiesReports
from gateways.fix.equities.requests import EquitiesRequests
from gateways.fix.options.reports import OptionsReports
from gateways.fix.options.requests import OptionsRequests
from gateways.fix.reports import Reports
from gateways.fix.requests import Requests
from gateways.fix.session import Session

REQUESTS: dict[Market, Callable[[Session, Venue], Requests]] = {
    "options": OptionsRequests,
    "equities": EquitiesRequests,
}
REPORTS: dict[Market, type[Reports]] = {"options": OptionsReports, "equities": EquitiesReports}
