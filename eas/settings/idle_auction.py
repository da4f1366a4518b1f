"""Why a key under [auction] has no effect, or None where it may act."""

from eas.pjm import ldas, places
from eas.pjm.keys import Key
from eas.settings.auction import LOAD_FIGURES
from eas.settings.model import Settings

_RIGHTS = ("grandfathered_mw", "incremental_ctr_mw")


def unused(settings: Settings, key: Key) -> str | None:
    if len(key) < 3 or key[1] not in LOAD_FIGURES:
        return None
    if not settings.auction.clears:
        return "load's bill needs a cleared auction, and neither offers nor a quantity is given"
    areas = settings.planning.areas if settings.planning else {}
    modelled = {name for name, area in areas.items() if area.reliability_requirement_mw is not None}
    split = {zone for lda, zone in places.SUBZONAL_LDAS.items() if lda in modelled}
    figure, name = key[1:3]
    if figure in _RIGHTS and name == places.RTO:
        return "the RTO imports nothing, and so has no transfer rights"
    if figure == "grandfathered_mw" and name in places.SUBZONAL_LDAS:
        return f"the rights into {name} are counted with its zone's. Give them for {ldas.nested_in(name)[1]}"
    if figure in _RIGHTS and name not in modelled and (figure != "grandfathered_mw" or name not in split):
        return "an area without a curve has no adder, and so no transfer rights"
    if figure == "rest_of_zone_mw" and name not in split - modelled:
        return "it applies only to a zone that has no curve, and holds an LDA that has one"
    return None
