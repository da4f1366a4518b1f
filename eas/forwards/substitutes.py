"""What a run used in place of the tariff's data. Each is a departure, and the manifest lists them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

LMP, GAS, CONGESTION, CURVES = "stand_ins.lmp", "stand_ins.gas", "stand_ins.congestion", "forwards.curves"

# `eas verify` compares departures with stored ones, so their wording is fixed.
_WORDING = {
    LMP: "the LMPs of {source} stand in{how} for those of {names}",
    GAS: "the daily gas prices of {source} stand in{how} for those of {names}",
    CONGESTION: "historical congestion stands in for FTR prices at {names}",
    CURVES: "{source} stands in for the trading window's settlements of {names}",
}


class Substitute(NamedTuple):
    setting: str
    name: str  # the node, gas point, zone or curve that the run needed
    source: str  # the node or point that it took, "history", or the name of the curves file
    by_default: bool = False
    everywhere: bool = True  # False if only some of a release's scenarios did so


def departures_of(substitutes: Iterable[Substitute]) -> list[str]:
    """One for each setting and source. Like every departure, each begins with its key."""
    groups: dict[Substitute, list[str]] = defaultdict(list)
    for one in sorted(substitutes):
        groups[one._replace(name="")].append(one.name)
    lines = []
    for one, names in groups.items():
        how, where = " by default" if one.by_default else "", "" if one.everywhere else " in some scenarios"
        what = _WORDING[one.setting].format(source=one.source, how=how, names=", ".join(names))
        lines.append(f"{one.setting} is used{where}: {what}.")
    return lines
