"""A class's settings as the rulebook in force reads them."""

from exchange.model.prices import OPTION_TICKS
from exchange.settings.classes import PROPRIETARY_ROOTS, ClassSettings
from exchange.settings.rulebook import Rulebook

_DPM_ENTITLEMENTS = {"dpm_participation", "dpm_small_order"}


class ClassRules:
    def __init__(self, root: str, settings: ClassSettings, rulebook: Rulebook) -> None:
        self.root = root
        self.settings = settings
        self.rulebook = rulebook
        self.underlying = settings.underlying or root
        self.ticks = OPTION_TICKS[settings.ticks]
        self.dpm = settings.dpm
        self.appointed = frozenset(filter(None, (*settings.market_makers, settings.dpm)))
        self.is_proprietary = (
            root in PROPRIETARY_ROOTS if settings.proprietary is None else settings.proprietary
        )

        overlays: set[str] = set(settings.overlays)
        if overlays & _DPM_ENTITLEMENTS and not rulebook.separates_dpm_entitlements:
            overlays |= _DPM_ENTITLEMENTS
        self.customer_overlay = "customer" in overlays
        self.pmm_entitlement = "pmm" in overlays
        self.dpm_participation = "dpm_participation" in overlays
        self.dpm_small_order = "dpm_small_order" in overlays
