"""Reading history where a node or gas point takes another's."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from eas.errors import EasError, suggest
from eas.forwards.substitutes import GAS, LMP, Substitute
from eas.pjm import places
from eas.settings.model import Settings
from eas.settings.stand_ins import DEFAULT, node_name
from eas.warehouse.history import History, KeptHistory, Series, has_rows, read_history
from eas.warehouse.nodes import resolve_bus
from eas.warehouse.snapshot import Snapshot

_SETTING = {"lmp": LMP, "gas_spot": GAS}


@dataclass(frozen=True)
class _Route:
    source: str
    entries: tuple[str, ...]  # the keys of [stand_ins] that led there


class Sources:
    """Whose history each node and gas point reads.

    `default` asks only whether a name has rows. One that has them is read, so its files are among the
    release's inputs, and `eas verify`, which sees no others, comes to the same answer.
    """

    def __init__(self, snapshot: Snapshot, settings: Settings) -> None:
        self._snapshot, self._settings = snapshot, settings
        self._given = {"lmp": settings.stand_ins.lmp, "gas_spot": settings.stand_ins.gas}
        self._entries: dict[tuple[str, str], str] = {}  # each key as written, by its table and stored name
        for table, given in self._given.items():
            for key in given:
                if (other := self._entries.setdefault((table, self._stored(table, key)), key)) != key:
                    raise EasError(f"{_SETTING[table]}: {other} and {key} are one node. Keep one of them.")
        self._routes: dict[tuple[str, str], _Route] = {}

    def _stored(self, table: str, name: str) -> str:
        if table != "lmp" or name == DEFAULT:
            return name
        return node_name(resolve_bus(self._snapshot, name) or name)

    def _route(self, table: str, name: str, years: set[int]) -> _Route:
        given = self._given[table]
        if not given:
            return _Route(name, ())
        at, entries = self._stored(table, name), list[str]()
        while True:
            key = self._entries.get((table, at))
            may_default = key is None and DEFAULT in given and DEFAULT not in entries
            if may_default and not has_rows(self._snapshot, table, at, years):
                key = DEFAULT
            if key is None or key in entries:
                break
            entries.append(key)
            if (source := self._stored(table, given[key])) == at:
                break  # it names itself, which keeps `default` from it
            at = source
        return _Route(name if at == self._stored(table, name) else at, tuple(entries))

    def has_own_history(self, point: str, years: set[int]) -> bool:
        return self._route("gas_spot", point, years).source == point

    def read(self, needs: Mapping[Series, set[int]], kept: KeptHistory | None = None) -> History:
        """Values are under the names that the run needs. Coverage and fills are under those that are read."""
        years_of: dict[tuple[str, str], set[int]] = defaultdict(set)
        for one, years in needs.items():
            if one.table in _SETTING and years:
                years_of[one.table, one.key[0]] |= years
        self._routes = {place: self._route(*place, years) for place, years in years_of.items()}
        wanted: dict[Series, set[int]] = defaultdict(set)
        for one, years in needs.items():
            wanted[self._source(one)] |= years
        limits = self._settings.max_gap_hours, self._settings.max_gap_gas_days
        history = read_history(self._snapshot, wanted, *limits, kept)
        if not self.substitutes:
            return history
        self._mark_files_that_name_buses()
        values = {
            one: {year: held[year] for year in sorted(years) if year in held}
            for one, years in needs.items()
            if (held := history.values.get(self._source(one)))
        }
        return History(values, history.coverage, history.fills)

    def _source(self, one: Series) -> Series:
        route = self._routes.get((one.table, one.key[0]))
        return one._replace(key=(route.source, *one.key[1:])) if route else one

    def _mark_files_that_name_buses(self) -> None:
        """A bus that is stood in for gives no price, but a file still decides what it is called."""
        for (table, name), route in self._routes.items():
            if table == "lmp" and route.entries:
                named = [(key, self._given[table][key]) for key in route.entries]
                for bus in {name, *(self._stored(table, end) for entry in named for end in entry)}:
                    if bus not in (DEFAULT, route.source) and not places.known_node(bus):
                        files = self._snapshot.keys("source_node", "file_id", "node = $node", node=bus)
                        self._snapshot.mark_used(files["file_id"].to_list()[:1])

    @property
    def substitutes(self) -> list[Substitute]:
        """Those of the last reading."""
        return [
            Substitute(_SETTING[table], name, route.source, by_default=DEFAULT in route.entries)
            for (table, name), route in self._routes.items()
            if route.source != name
        ]

    def warnings(self) -> Iterator[str]:
        """Of the entries that the last reading did not use."""
        for table, given in self._given.items():
            routes = {name: route for (of, name), route in self._routes.items() if of == table}
            used = {key for route in routes.values() for key in route.entries}
            for key in given:
                if key == DEFAULT and key not in used:
                    yield (
                        f"{_SETTING[table]}.default has no effect: whatever the run needs has prices in the"
                        " shape years, or a stand-in by name."
                    )
                elif key not in used:
                    hint = suggest(key, routes)
                    yield f"{_SETTING[table]}.{key} has no effect: the run needs no history of {key}.{hint}"
