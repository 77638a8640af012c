"""Which session is under test, and settings for it when the user has none."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from msgspec import structs

from exchange.settings.checks import check_settings
from exchange.settings.schema import Settings
from exchange.settings.sessions import SessionSettings
from exchange.settings.walker import SettingsError, convert, shown, suggest
from gateways.certification.own_exchange import staged_only
from gateways.certification.suites.model import Suite
from gateways.errors import InputError
from gateways.inputs.settings_file import load_settings, packaged_file

BOE_PASSWORD = "secret"
_MAX_NAMED = 8

Session = Mapping[str, Any]  # as `GET /api/sessions` lists it


@dataclass(frozen=True)
class Wanted:
    """What the command line says about the session. Empty is unsaid."""

    name: str  # a comp_id, a username or a session's whole ID
    protocol: str = ""
    market: str = ""
    sub_id: str = ""
    likely_market: str = "options"  # settles a tie

    def pick(self, sessions: list[Session]) -> Session:
        fitting = self._fitting(sessions)
        if not fitting:
            named = [each["id"] for each in sessions if each["name"] == self.name]
            hint = suggest(self.name, named or [each["name"] for each in sessions[:_MAX_NAMED]])
            raise InputError(
                f"--session: the exchange has no such session as {shown(self.name)}; "
                + (hint if sessions else "add it to the settings under [[sessions]]")
            )
        if len(fitting) > 1:
            ids = ", ".join(each["id"] for each in fitting[:_MAX_NAMED])
            raise InputError(f"--session: {self.name} names several sessions; give one of {ids}")
        return fitting[0]

    def built_in_settings(self) -> Settings:
        """The demo's instruments, and this one session with Cboe's defaults."""
        demo, _ = staged_only(load_settings(packaged_file("demo.toml")))
        # One of the demo's sessions keeps its protocol and IDs.
        like = next(iter(self._fitting([listed(each) for each in demo.sessions])), {})
        protocol = self.protocol or like.get("protocol", "fix")
        name = like.get("name", self.name)
        raw = {
            "protocol": protocol,
            "market": self.market or like.get("market", self.likely_market),
            "sub_id": self.sub_id or like.get("sub_id"),
            "firm": like.get("firm"),
        } | (
            {"username": name, "password": BOE_PASSWORD} if protocol == "boe" else {"comp_id": name}
        )
        try:
            settings = structs.replace(demo, sessions=(convert(raw, SessionSettings),))
            check_settings(settings)
        except SettingsError as error:
            raise InputError(f"--session: {str(error).removeprefix('sessions[0].')}") from error
        return settings

    def _fitting(self, sessions: list[Session]) -> list[Session]:
        said = {"protocol": self.protocol, "market": self.market, "sub_id": self.sub_id}
        fitting = [
            each
            for each in sessions
            if self.name in (each["id"], each["name"])
            and all(value in ("", each[key]) for key, value in said.items())
        ]
        return [each for each in fitting if each["market"] == self.likely_market] or fitting


def likely_market(suites: list[Suite]) -> str:
    markets = {str(suite.only["market"]) for suite in suites if "market" in suite.only}
    return "equities" if markets == {"equities"} else "options"


def listed(session: SessionSettings) -> Session:
    """Enough to choose it by before the exchange has started."""
    names = ("name", "protocol", "market", "sub_id")
    return {"id": session.key, "firm": session.default_firm} | {
        name: getattr(session, name) for name in names
    }
