"""Where stand-ins change the level of a forward, and not just its shape.

A zone's basis and an illiquid gas point's ratio compare two histories. A stand-in for either moves them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from eas.errors import some
from eas.forwards.substitutes import GAS, LMP, Substitute
from eas.pjm import places


def _sources(substitutes: Iterable[Substitute], setting: str) -> dict[str, str]:
    return {one.name: one.source for one in substitutes if one.setting == setting}


def gas_ratio_warnings(substitutes: Iterable[Substitute], liquid_point: Mapping[str, str]) -> Iterator[str]:
    source = _sources(substitutes, GAS)
    unscaled: dict[str, list[str]] = defaultdict(list)
    for point, liquid in sorted(liquid_point.items()):
        above, below = source.get(point, point), source.get(liquid, liquid)
        if point == liquid or (above, below) == (point, liquid):
            continue
        if above == below:
            unscaled[liquid].append(point)
            continue
        yield (
            f"The forward of {point} is that of {liquid} times the ratio of their past prices, and the"
            f" stand-ins make that the ratio of {above} to {below}. Give both points their own history,"
            f" or give {point} a curve of its own."
        )
    for liquid, points in unscaled.items():
        yield (
            f"The stand-ins give {' and '.join(points)} the same history as {liquid}, and so the same"
            " forward. Real prices can lie far apart, which moves an offset a long way: add a basis for"
            f" {'each' if points[1:] else 'it'} to the file named by forwards.curves."
        )


def _hub_of(node: str) -> str:
    return places.ZONES[node].hub if node in places.ZONES else node


def hub_basis_warnings(substitutes: Iterable[Substitute], futures_node: Mapping[str, str]) -> Iterator[str]:
    """A zone that borrows from under its own hub gets a neighbour's basis, which is what was asked for."""
    source = _sources(substitutes, LMP)
    distorted: dict[str, list[str]] = defaultdict(list)
    for zone, hub in sorted(futures_node.items()):
        of_zone, of_hub = source.get(zone, zone), source.get(hub, hub)
        across_hubs = _hub_of(of_zone) in places.HUBS and _hub_of(of_zone) != hub
        if of_zone != of_hub and (of_hub != hub or across_hubs):
            distorted[hub].append(zone)
    for hub, zones in distorted.items():
        yield (
            f"The basis of {some(zones, 8)} to {hub} comes from their past congestion and losses, and the"
            " stand-ins make it the gap between two other places. Give the hub its own LMPs, and its zones"
            f" their own or those of {hub}."
        )
