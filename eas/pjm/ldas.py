"""Locational Deliverability Areas: which zones each holds, and the spellings that name them."""

from eas.errors import suggest
from eas.pjm import places
from eas.pjm.rules import packaged, within

# Smallest first, so that the first to hold a zone is the nearest.
MULTI_ZONE: dict[str, tuple[str, ...]] = dict(
    sorted(
        {
            lda: tuple(name for name, member in places.ZONES.items() if lda in member.ldas)
            for zone in places.ZONES.values()
            for lda in zone.ldas
        }.items(),
        key=lambda item: len(item[1]),
    )
)
# Those of MULTI_ZONE that only some years have, with their other names.
FURTHER: dict[str, list[str]] = {
    key[-1]: cited.value for key, cited in within(packaged("zones"), ("further_ldas",)).items()
}
AREAS = (*places.ZONES, *places.SUBZONAL_LDAS, *MULTI_ZONE, places.RTO)


def _spellings(lda: str, zone: str) -> list[str]:
    """A sub-zonal LDA under each of its zone's names: PS NORTH is also PSEG NORTH."""
    part = lda.replace("-", " ").partition(" ")[2]
    return [lda, *(f"{name} {part}" for name in (zone, *places.ZONES[zone].aliases))]


_LDAS = {
    **{places.fold(lda): lda for lda in MULTI_ZONE},
    **{places.fold(alias): lda for lda, aliases in FURTHER.items() for alias in aliases},
    **{places.fold(s): lda for lda, zone in places.SUBZONAL_LDAS.items() for s in _spellings(lda, zone)},
}


def known_area(name: str) -> str | None:
    """The zone, LDA or RTO that `name` spells, if any. An LDA that is one whole zone has the zone's name."""
    location = _LDAS.get(places.fold(name)) or places.known_location(name)
    return None if location in places.HUBS else location


def not_an_area(name: str) -> str:
    """The sentences that refuse a name."""
    return f"{name!r} is not a zone, an LDA or RTO.{suggest(name, AREAS) or ' Use ' + ', '.join(AREAS) + '.'}"


def nested_in(area: str) -> list[str]:
    """The area and all that hold it, from the smallest out to the RTO."""
    if area == places.RTO:
        return [area]
    zone = places.SUBZONAL_LDAS.get(area, area)
    zones = set(MULTI_ZONE.get(zone, (zone,)))
    wider = [lda for lda, members in MULTI_ZONE.items() if zones <= set(members)]
    return list(dict.fromkeys([area, zone, *wider, places.RTO]))
