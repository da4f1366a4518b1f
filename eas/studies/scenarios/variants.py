"""Each scenario's settings: those of `Run.with_overrides`, in a small share of its time.

Which defaults apply depends on which keys are set, and on the values of a few. So `with_overrides`
resolves one template for each such combination. The other values, on which no default depends but the
part-load heat rate, are put into the template, and the result is validated like any run's.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError
from pydantic_core import to_jsonable_python

from eas.errors import EasError
from eas.forwards.plan import products_sold
from eas.pjm import ldas, places
from eas.pjm.keys import Key, is_under, split_key
from eas.pjm.rules import Origin, without
from eas.settings.model import OTHER_LOCATIONS, TRANSPORT, Settings
from eas.settings.resolve import Run
from eas.settings.scenario_table import SCENARIOS
from eas.workflows.indicative import Outlook
from eas.workflows.loader import market_need

Changes = Mapping[str, Any]

UNIT_TABLES = ("types", "seller")  # they bear on a fleet's units alone
_QUICK_TABLES = ("resource", "emissions", "shifts")
_HEAT_RATE, _AT_MIN = "heat_rate_mmbtu_per_mwh", "heat_rate_at_min_mmbtu_per_mwh"


def as_json(value: Any) -> str:
    """The same text for a run file's value and for its copy in a manifest."""
    return json.dumps(value, default=to_jsonable_python, ensure_ascii=False)


def without_fleet(run: Run) -> Run:
    return replace(run, settings=run.settings.model_copy(update={"fleet": None, "fleet_read": None}))


class Template(NamedTuple):
    differences: dict[str, Any]  # from the base settings, as JSON
    at_min_follows: bool  # the part-load heat rate is the full-load one


@cache
def _quick_keys(names: tuple[str, ...]) -> dict[str, Key]:
    keys = {name: split_key(name) for name in names}

    def alone(name: str) -> bool:  # where one key holds another, their order counts
        key = keys[name]
        return not any(is_under(k, key) or is_under(key, k) for other, k in keys.items() if other != name)

    return {
        name: key
        for name, key in keys.items()
        if len(key) == 2 and (key[0] in _QUICK_TABLES or key == TRANSPORT) and alone(name)
    }


class Variants:
    """With `templates` from a manifest, it needs neither the run file nor the rules.

    In an indicative job, `look` gives each scenario the window and shape years of its own indicative run.
    """

    def __init__(
        self,
        run: Run,
        templates: Mapping[str, Template] | None = None,
        look: Callable[[Run], Outlook] | None = None,
    ) -> None:
        self._look = look
        self._outlook_by_need: dict[str, Outlook] = {}
        self.outlooks: dict[str, Outlook] = {}  # by template
        self._run = replace(run, layers=tuple(without(layer, SCENARIOS) for layer in run.layers))
        self._base: dict[str, Any] = run.settings.model_dump(mode="json") | {"scenarios": {}}
        self._recorded = templates is not None
        self.templates = dict(templates or {})
        self.template_settings = lru_cache(64)(self._template_settings)
        self._need = lru_cache(64)(self._need_of_template)

    def _resolve(self, changes: Changes) -> Run:
        if self._recorded:
            raise EasError(f"The manifest in {self._run.path} does not give its settings. It may be damaged.")
        return without_fleet(self._run.with_overrides(changes))

    def _by_key(self, name: str, value: Any) -> bool:
        """Whether a table has the same keys in every run, so that its changed ones say all."""
        return isinstance(getattr(self._run.settings, name), BaseModel) and value is not None

    def _differences(self, settings: Settings) -> dict[str, Any]:
        return {
            name: {k: v for k, v in value.items() if v != base[k]} if self._by_key(name, value) else value
            for name, value in settings.model_dump(mode="json").items()
            if value != (base := self._base[name])
        }

    def _template_settings(self, template: str) -> Settings:
        changed = {
            name: self._base[name] | value if self._by_key(name, value) else value
            for name, value in self.templates[template].differences.items()
        }
        return Settings.model_validate(self._base | changed)

    def _template(self, changes: Changes) -> tuple[str, dict[str, Key]]:
        quick = {
            n: key for n, key in _quick_keys(tuple(changes)).items() if not isinstance(changes[n], Mapping)
        }
        name = as_json([n if n in quick else [n, value] for n, value in changes.items()])
        if name not in self.templates:
            run = self._resolve(changes)
            self.templates[name] = Template(
                self._differences(self._as_it_can_run(name, changes, run)),
                run.cited["resource", _AT_MIN].origin is Origin.DERIVED,
            )
        return name, quick

    def _as_it_can_run(self, template: str, changes: Changes, run: Run) -> Settings:
        settings = run.settings
        if self._look is None:
            return settings
        if (need := market_need(settings)) not in self._outlook_by_need:
            self._outlook_by_need[need] = self._look(run)
        outlook = self._outlook_by_need[need]
        as_of, today = settings.forwards.as_of, outlook.today
        if "forwards.as_of" in changes and as_of and today and as_of <= today:
            # A past day's window is its own. Years that the run file gives may still be unfinished.
            if "shape_years" in changes or max(settings.shape_years, default=0) < today.year:
                return settings
            return settings.model_copy(update={"shape_years": self._run.settings.shape_years})
        self.outlooks[template] = outlook
        used = outlook.run.settings
        return settings.model_copy(update={"forwards": used.forwards, "shape_years": used.shape_years})

    def settings(self, changes: Changes) -> Settings:
        name, quick = self._template(changes)
        template = self.template_settings(name)
        if not quick:
            return template
        tables = {table: dict(vars(getattr(template, table))) for table, _ in quick.values()}
        for dotted, (table, key) in quick.items():
            tables[table][key] = changes[dotted]
        if "resource" in tables and self.templates[name].at_min_follows:
            tables["resource"][_AT_MIN] = tables["resource"][_HEAT_RATE]
        try:
            return Settings.model_validate(vars(template) | tables)
        except ValidationError:
            return self._resolve(changes).settings  # which says what is wrong

    def template_name(self, changes: Changes) -> str:
        return self._template(changes)[0]

    def need(self, changes: Changes, settings: Settings) -> tuple[str, tuple[str, ...]]:
        """Equal for two scenarios that can share their market data and prices."""
        return self._need(self.template_name(changes)), products_sold(settings, settings.resource)

    def _need_of_template(self, name: str) -> str:
        alike = {table: getattr(self._run.settings, table) for table in UNIT_TABLES}
        return market_need(self.template_settings(name).model_copy(update=alike))


def value_in_force(settings: Settings, dotted: str) -> Any:
    """A setting as it was understood, or None where it is not set."""
    key = split_key(dotted)
    if key[:2] == TRANSPORT and len(key) == 3:
        return settings.fuel.transport(places.known_location(key[2]) or OTHER_LOCATIONS)
    node: Any = settings
    for name in key:
        if isinstance(node, BaseModel):
            node = vars(node).get(name)
        elif isinstance(node, Mapping):
            node = node[name] if name in node else _respelt(node, name)
        else:
            return None
    return node


def _respelt(table: Mapping[str, Any], name: str) -> Any:
    cone_area = places.fold(name).removeprefix("CONE").removeprefix("AREA").lstrip("0")
    spellings = places.known_location(name), ldas.known_area(name), places.gas_point(name), cone_area
    return next((table[known] for known in spellings if known and known in table), None)


def in_scenario(name: str, error: EasError) -> EasError:
    return type(error)(f"In the scenario {name!r}: {error}")
