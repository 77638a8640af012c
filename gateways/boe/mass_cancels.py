"""Mass cancels and purges, by the legacy MassCancel field or by MassCancelInst."""

from msgspec import structs

from exchange.model.commands import MassCancel
from exchange.model.instruments import Market
from exchange.model.reasons import Reason
from exchange.settings.sessions import SessionSettings
from gateways.boe.codec.layout import Fields
from gateways.boe.terms import Choices, first_fault, printable, refusal
from gateways.sessions.mass_cancel_inst import INSTRUCTIONS, instructed

_LEGACY = {"1": ("A", "M"), "2": ("F", "M"), "3": ("A", "S"), "4": ("F", "S")}


def read_mass_cancel(
    settings: SessionSettings, fields: Fields, choices: Choices, is_purge: bool
) -> MassCancel:
    command = MassCancel(
        settings.key,
        mass_cancel_id=printable(fields.get("MassCancelID", "")),
        underlying=printable(fields.get("RiskRoot", "")),
        group_ids=tuple(each["CustomGroupID"] for each in fields.get("CustomGroupIDs", ())),
        is_purge=is_purge,
    )
    instruction = fields.get("MassCancelInst", "")
    if instruction:
        ignored = ("MassCancelLockout", "MassCancel") if is_purge else ("MassCancelLockout",)
        fields = {name: value for name, value in fields.items() if name not in ignored}
    if refused := first_fault(fields, choices) or _conflict(settings.market, fields, command):
        return structs.replace(command, refusal=refused)
    instruction = instruction or _from_legacy(fields, is_purge)
    if instruction[0] == "F" and "ClearingFirm" not in fields:  # FIX would use the session's firm
        return structs.replace(command, refusal=refusal("The firm filter needs ClearingFirm"))
    return instructed(command, instruction, fields.get("ClearingFirm", ""))


def _conflict(market: Market, fields: Fields, command: MassCancel) -> Reason | None:
    instruction, legacy = fields.get("MassCancelInst"), fields.get("MassCancel")
    if fields.get("OrigClOrdID"):
        return refusal("OrigClOrdID must be empty in a mass cancel")
    if market == "equities" and not instruction:
        return refusal("MassCancelInst is required")
    if bool(instruction) == bool(legacy):
        return refusal("Give one of MassCancel and MassCancelInst")
    pattern, expected = INSTRUCTIONS[market]
    if instruction and not pattern.fullmatch(instruction):
        return refusal(f"MassCancelInst is {expected}")
    if fields.get("RoutingFirmID"):
        return refusal("RoutingFirmID: filtering by it is not simulated")
    if 0 in command.group_ids:
        return refusal("CustomGroupID must be from 1 to 65535")
    return None


def _from_legacy(fields: Fields, is_purge: bool) -> str:
    firms, answer = _LEGACY[fields["MassCancel"]]
    if is_purge and answer == "M" and fields.get("MassCancelID"):
        answer = "B"
    return firms + answer + ("L" if fields.get("MassCancelLockout") == "1" else "N")
