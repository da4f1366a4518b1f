"""The planning rules taken apart, so that a rise in gross CONE shows as a cause of its own."""

from eas.settings.model import Settings
from eas.studies.attribution.shapley import Swapped

GROSS_CONE, DIVISOR, OTHER_RULES = "gross_cone", "ucap_divisor", "other_rules"
RULE_CAUSES = (GROSS_CONE, DIVISOR, OTHER_RULES)
# The other rules are the rest of [planning], and the year's days.
_FIELDS = {
    GROSS_CONE: (
        "gross_cone_usd_per_mw_year",
        "rto_gross_cone_usd_per_mw_year",
        "cone_multiples",
        "escalation",
        "cone_areas",
        "reference_zones",
    ),
    DIVISOR: ("ucap_basis", "pool_eford", "reference_elcc"),
}


def mixed_rules(old: Settings, new: Settings, swapped: Swapped) -> Settings:
    """Settings fit only for Net CONE, with the `swapped` rules from `new`."""
    settings = new if OTHER_RULES in swapped else old
    if settings.planning is None or old.planning is None or new.planning is None:
        return settings
    taken = {
        name: getattr(new.planning if cause in swapped else old.planning, name)
        for cause, names in _FIELDS.items()
        for name in names
    }
    return settings.model_copy(update={"planning": settings.planning.model_copy(update=taken)})
