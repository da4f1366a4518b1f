"""What makes a release's offsets other than an attempt at PJM's own calculation."""

from eas.pjm import places
from eas.pjm.keys import Key, is_under, split_key, value_at
from eas.pjm.rules import USER, Origin
from eas.release.claims import IN_SOME_SCENARIOS, same_value
from eas.release.manifest import ShownSetting
from eas.release.reading import Release, settings_of
from eas.settings.defaults import default_shape_years, packaged_defaults
from eas.settings.idle import is_ignored

# The settings that an offset depends on, besides those of which any change is a departure.
_SIMULATED = (
    ("bra_date",),
    ("forwards", "alignment"),
    ("ancillary",),
    ("dispatch",),
    ("fuel",),
    ("emissions",),
    ("resource",),
)
_BEYOND_THE_OFFSET = (("planning",), ("types",), ("floors",), ("auction",))
_RTO_BLEND = (("planning", "lda_rule"), ("planning", "offset_percentile"))


def _key_of(departure: str) -> tuple[str, ...]:
    return split_key(departure.partition(" is ")[0])


def _departures(release: Release) -> list[str]:
    blend = _RTO_BLEND if places.RTO in release.record.resolved_settings["locations"] else ()
    return [
        text
        for text in release.record.departures
        if not text.startswith(IN_SOME_SCENARIOS)  # it is the run file's figures that are compared
        if not is_under(_key_of(text), *_BEYOND_THE_OFFSET) or _key_of(text) in blend
    ]


def _is_users(shown: ShownSetting) -> bool:
    return shown.status == USER or shown.origin == Origin.RULES_FILE


def _own_settings(release: Release, tables: tuple[Key, ...] = (*_SIMULATED, *_RTO_BLEND)) -> dict[str, str]:
    """By dotted key, a sentence on each change to a default that the tariff does not fix."""
    record, settings = release.record, settings_of(release)
    defaults = packaged_defaults(settings.year, settings.method)
    departed = set(map(_key_of, record.departures))
    found = {}
    for name, shown in record.settings.items():
        key = split_key(name)
        if not is_under(key, *tables) or key in departed or is_ignored(settings.method, key):
            continue
        default = defaults.get(key)
        if default and not same_value(shown.value, default.value):
            found[name] = f"{name} is {shown.value}; the default is {default.value}."
        elif not default and _is_users(shown):
            found[name] = f"{name} is {shown.value}, and is not set by default."
    return found


def own_planning(release: Release) -> list[str]:
    """The planning figures that it changes, which bear on Net CONE and not on the offsets."""
    # A packaged curve would seem changed too, since its stored form spells out the terms that are zero.
    changed = _own_settings(release, (("planning",),))
    return [text for name, text in changed.items() if _is_users(release.record.settings[name])]


def changed_keys(release: Release) -> dict[str, object]:
    """What it sets otherwise than by default, less the dates, which differ between years anyway."""
    record = release.record
    names = [".".join(_key_of(text)) for text in _departures(release)] + list(_own_settings(release))
    return {
        name: value_at(record.resolved_settings, split_key(name))
        for name in names
        if name not in ("forwards.as_of", "shape_years", "bra_date")
    }


def is_off_pjms_window(release: Release) -> bool:
    """Whether its forwards are of another date than the tariff's, or of none that eas knows."""
    record = release.record
    departed = set(map(_key_of, record.departures))
    moved = {("forwards", "as_of"), ("forwards", "days_before_bra"), ("forwards", "curves")} & departed
    return record.method.uses_forwards and bool(moved or record.indicative)


def carried_into_offsets(release: Release) -> dict[str, str]:
    carried = release.record.carried.items()
    return {name: year for name, year in carried if not is_under(split_key(name), *_BEYOND_THE_OFFSET)}


def _other_history(release: Release) -> list[str]:
    """Years that another reading of the tariff gives are no departure, but are not the default."""
    settings = settings_of(release)
    years, default = sorted(settings.shape_years), default_shape_years(settings)
    departed = ("shape_years",) in map(_key_of, release.record.departures)
    if not default or years == default or departed or release.record.indicative:
        return []
    return [f"shape_years is {years}; the default is {default}."]


def unlike_for_like(release: Release) -> list[str]:
    """Its departures and stand-ins, the defaults that it changes, and the data that it did without."""
    record = release.record
    reasons = [*_departures(release), *_other_history(release), *_own_settings(release).values()]
    if record.indicative:
        reasons.append("It is indicative: it was made before the tariff's data were all in.")
    carried = carried_into_offsets(release)
    return reasons + [f"{name} is provisional, carried from {year}." for name, year in carried.items()]
