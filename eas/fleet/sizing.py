"""What a plant takes from one of another size or type: its minimum load is scaled, and the rest is said."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from eas.errors import some
from eas.pjm.rules import Origin, nest
from eas.settings.defaults import packaged_defaults
from eas.settings.fleet import as_mw
from eas.settings.resolve import Run
from eas.settings.resource import OPTIMISED_ONLY, RESOURCE_TRAITS

# A plant whose size is within these multiples of another's can fairly share its start costs and caps.
ALIKE_FROM, ALIKE_TO = 0.8, 1.25

# One sentence for each kind of inheritance.
SCALED = (
    "For {plants}, min_mw was not given, so it was scaled with max_mw from a plant of another size."
    " Give min_mw {where}."
)
UNSCALED = "For {plants}, {keys} {were} taken unscaled from a plant of another size. Give {them} {where}."
BORROWED = (
    "For {plants}, {keys} {were} taken from the run's turbine, though it is another type of plant."
    " Give {them} {where}."
)


class Inheritances:
    """Collects what plants took, for one warning on all that took the same."""

    def __init__(self, where: str) -> None:
        self._where = where  # the user can give the figures
        self._plants: dict[tuple[str, tuple[str, ...]], dict[str, None]] = defaultdict(dict)

    def note(self, sentence: str, plant: str, keys: Collection[str]) -> None:
        if keys:
            self._plants[sentence, tuple(keys)][plant] = None

    @property
    def warnings(self) -> list[str]:
        return [
            sentence.format(
                plants=some(list(plants)),
                keys=", ".join(keys),
                were="were" if len(keys) > 1 else "was",
                them="them" if len(keys) > 1 else "it",
                where=self._where,
            )
            for (sentence, keys), plants in self._plants.items()
        ]


def sizes_given_for(layers: Iterable[Mapping[str, Any]]) -> dict[str, float | None]:
    """For each key, the `max_mw` in force where it was last given. Later layers win."""
    sizes: dict[str, float | None] = {}
    for layer in layers:
        max_mw = as_mw(layer["max_mw"]) if "max_mw" in layer else sizes.get("max_mw")
        sizes |= dict.fromkeys(layer, max_mw)
    return sizes


def _growth(key: str, sizes: Mapping[str, float | None]) -> float:
    """The plant's size, over the size that the key was given for."""
    now_mw, then_mw = sizes.get("max_mw"), sizes.get(key)
    return now_mw / then_mw if now_mw and then_mw else 1.0


def scaled_minimum(values: Mapping[str, Any], sizes: Mapping[str, float | None]) -> float | None:
    """The same share of the plant's size, where `min_mw` was given for another."""
    min_mw, now_mw, then_mw = as_mw(values.get("min_mw")), sizes.get("max_mw"), sizes.get("min_mw")
    if min_mw and now_mw and then_mw and now_mw != then_mw:
        return min_mw / then_mw * now_mw  # in this order, a plant with one level of output keeps one
    return None


def unscaled_keys(values: Mapping[str, Any], sizes: Mapping[str, float | None]) -> list[str]:
    """The figures that grow with size, but were given for a plant of quite another."""
    return [
        key
        for key, traits in RESOURCE_TRAITS.items()
        if traits.grows_with_size and values.get(key) and not ALIKE_FROM <= _growth(key, sizes) <= ALIKE_TO
    ]


def borrowed_keys(values: Mapping[str, Any], origins: Mapping[str, str]) -> list[str]:
    """The figures that differ by type, but came from the run's turbine."""
    return [
        key
        for key, traits in RESOURCE_TRAITS.items()
        if traits.differs_by_type and values.get(key) and origins[key] == "resource"
    ]


def resource_warnings(run: Run) -> list[str]:
    """What `[resource]` and each table under `[types]` keep from the layers below one that resizes them."""
    settings, layers = run.settings, _layers(run)
    resource, types = Inheritances("under [resource]"), Inheritances("under [types]")
    kept = _kept(dict(settings.resource), [layer.get("resource", {}) for layer in layers])
    if not settings.method.optimises:
        kept = [key for key in kept if key not in OPTIMISED_ONLY]
    resource.note(UNSCALED, f"the {settings.resource.max_mw:g} MW [resource]", kept)
    for kind, table in settings.types.items():
        if not isinstance(table, Mapping):
            continue  # assembling the fleet reports it
        kept = _kept(table, [layer.get("types", {}).get(kind, {}) for layer in layers])
        minimum = run.cited.get(("types", kind, "min_mw"))
        if minimum and minimum.origin is Origin.DERIVED:
            types.note(SCALED, f"[types.{kind}]", ["min_mw"])
            kept = [key for key in kept if key != "min_mw"]
        types.note(UNSCALED, f"[types.{kind}]", kept)
    return resource.warnings + types.warnings


def _layers(run: Run) -> list[dict[str, Any]]:
    """The defaults, the rules file, the run file, and all the overrides as one."""
    # A key that was written is no longer given if an override's empty table took it back.
    written = [
        (key, cited)
        for layer in (run.cited, *run.layers)
        for key, cited in layer.items()
        if key in run.cited and run.cited[key].given
    ]
    given = [
        {key: cited for key, cited in written if cited.origin is origin}
        for origin in (Origin.RULES_FILE, Origin.RUN_FILE, Origin.OVERRIDE)
    ]
    return [nest(layer) for layer in (packaged_defaults(run.settings.year, run.settings.method), *given)]


def _kept(values: Mapping[str, Any], layers: Iterable[Mapping[str, Any]]) -> list[str]:
    sizes = sizes_given_for(layers)
    unscaled = unscaled_keys(values, sizes)
    return ["min_mw", *unscaled] if values.get("min_mw") and _growth("min_mw", sizes) != 1 else unscaled
