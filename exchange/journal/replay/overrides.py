"""`KEY=VALUE` changes to the settings of a recorded run."""

from collections.abc import Iterable

from msgspec import structs

from exchange.settings.checks import check_settings
from exchange.settings.parse import parse_toml
from exchange.settings.schema import Settings
from exchange.settings.walker import SettingsError, convert, shown, suggest

_USAGE = "such as classes.XYZ.small_order_size=10 or rules_as_of=2019-03-14"
_NO_EFFECT = "cannot change a replay, which runs the recorded commands at their recorded times"
_LISTING = "cannot be changed, as the recorded commands name the instruments that were listed"
_REFUSED_SECTIONS = {
    **dict.fromkeys(("clock", "listen", "feeds", "liquidity", "journal", "faults"), _NO_EFFECT),
    "sessions": "cannot be changed; a replay can set classes, equities, rules_as_of and seed",
}
_REFUSED_KEYS = {
    **dict.fromkeys(("unit", "start_price"), _NO_EFFECT),
    **dict.fromkeys(("underlying", "expirations", "monthly_expirations", "strikes"), _LISTING),
}
_LISTS = ("overlays", "market_makers")
_QUOTES = " \t\"'"


def with_overrides(recorded: Settings, assignments: Iterable[str]) -> Settings:
    """Checked like a settings file. Raises SettingsError."""
    settings = recorded
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        path = [part.strip(_QUOTES) for part in key.split(".")]
        if not (equals and all(path)):
            raise SettingsError("", f"write {shown(assignment)} as KEY=VALUE, {_USAGE}")
        settings = _assigned(settings, path, _value(text, is_list=path[-1] in _LISTS))
    # The sessions have lost their passwords, and the faults name the sessions.
    check_settings(structs.replace(settings, sessions=(), faults=()))
    return settings


def _assigned(settings: Settings, path: list[str], raw: object) -> Settings:
    section, key = path[0], ".".join(path)
    if why := _REFUSED_SECTIONS.get(section.partition("[")[0]):
        raise SettingsError(key, why)
    if section not in ("classes", "equities"):
        value = getattr(convert({section: raw}, Settings), section)
        if len(path) > 1:
            raise SettingsError(key, f"{section} has no keys inside it")
        return structs.replace(settings, **{section: value})
    if len(path) < 3:
        raise SettingsError(key, f"name one setting, {_USAGE}")
    name, setting = ".".join(path[1:-1]), path[-1]  # a ticker may have a dot in it
    if why := _REFUSED_KEYS.get(setting):
        raise SettingsError(key, why)
    tables = dict(getattr(settings, section))
    if not tables or (name != "*" and name not in tables):
        remedy = suggest(name, tables)
        raise SettingsError(key, f"the run has no {shown(name)} among its {section}; {remedy}")
    for each in list(tables) if name == "*" else [name]:
        given = getattr(convert({section: {each: {setting: raw}}}, Settings), section)[each]
        tables[each] = structs.replace(tables[each], **{setting: getattr(given, setting)})
    return structs.replace(settings, **{section: tables})


def _value(text: str, is_list: bool) -> object:
    """TOML, or what is left of it once a shell has eaten the quotes. Nothing means the default."""
    if not (text := text.strip()):
        return None
    if is_list:
        return [word for item in text.strip("'\"[]").split(",") if (word := item.strip(_QUOTES))]
    try:
        return parse_toml(f"value = {text}")["value"]
    except SettingsError:
        return text.strip(_QUOTES)
