"""Which scenarios a job runs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

from eas.errors import EasError
from eas.settings.model import Settings
from eas.studies.scenarios.monte_carlo import Draw, Horizon, Model, draw_moves, fit
from eas.studies.scenarios.readings import AS_RUN, MethodReading
from eas.studies.scenarios.sensitivity import BASE, ENDS, OWN_RANGE, Bar
from eas.studies.scenarios.spec import MOST_SCENARIOS, HistorySpec, MonteCarlo, Spec
from eas.studies.scenarios.variants import Variants
from eas.warehouse.quotes import trade_dates
from eas.workflows.indicative import Outlook, futures_tables
from eas.workflows.loader import Loader


class Scenario(NamedTuple):
    name: str
    study: str
    changes: Mapping[str, Any]
    optional: bool = False  # we chose it, not the user: if it cannot run, it is left out with a warning
    move: Draw | None = None


def history_name(day: date) -> str:
    return f"as of {day}"


@dataclass
class Design:
    spec: Spec
    bars: list[Bar] = field(default_factory=list)
    dates: list[date] = field(default_factory=list)
    readings: list[MethodReading] = field(default_factory=list)  # with those that are left out
    model: Model | None = None
    ftr_auctions: dict[str, date] = field(default_factory=dict)  # by scenario

    def uses_later_auction(self, day: date) -> bool:
        return self.ftr_auctions.get(history_name(day), day) > day

    def check_size(self, path: Path) -> None:
        """By arithmetic, so that a vast grid is never built."""
        spec = self.spec
        grid = prod(map(len, spec.grid.values())) if spec.grid else 0
        draws = spec.monte_carlo.draws if spec.monte_carlo else 0
        tornado = 1 + 2 * len(self.bars) if spec.sensitivity is not None else 0
        count = grid + len(spec.cases) + tornado + len(self.readings) + len(self.dates) + draws
        if count > MOST_SCENARIOS:
            sizes = " x ".join(f"{len(values):,}" for values in spec.grid.values())
            of_grid = f" (its grid is {sizes})" if grid else ""
            raise EasError(
                f"{path} asks for {count:,} scenarios{of_grid}, and the limit is"
                f" {MOST_SCENARIOS:,}. Give fewer values or draws, or split the job."
            )

    def scenarios(self) -> Iterator[Scenario]:
        spec = self.spec
        if spec.grid:
            digits = len(str(prod(map(len, spec.grid.values()))))
            for n, values in enumerate(product(*spec.grid.values()), 1):
                yield Scenario(f"grid {n:0{digits}}", "grid", dict(zip(spec.grid, values, strict=True)))
        for name, changes in spec.cases.items():
            yield Scenario(name, "cases", changes)
        if spec.sensitivity is not None:
            yield Scenario(BASE, "sensitivity", {})
        for bar in self.bars:
            for end in ENDS:
                changes = {bar.setting: getattr(bar, end)}
                yield Scenario(bar.scenario(end), "sensitivity", changes, bar.range_source != OWN_RANGE)
        for reading in self.readings:
            if not reading.left_out:
                yield Scenario(reading.scenario, "readings", reading.changes, reading.name != AS_RUN)
        for day in self.dates:
            yield Scenario(history_name(day), "history", {"forwards.as_of": day}, optional=True)
        if self.model:
            digits = len(str(self.model.draws))
            for n, move in enumerate(draw_moves(self.model), 1):
                yield Scenario(f"draw {n:0{digits}}", "monte_carlo", {}, move=move)


def require_forwards(settings: Settings, spec: Spec, path: Path) -> None:
    for study in ("history", "monte_carlo"):
        if getattr(spec, study) and not settings.method.uses_forwards:
            raise EasError(
                f"{path}: scenarios.{study} follows the futures, which the {settings.method} method does not"
                ' use. Leave it out, or set method = "forward".'
            )


def history_dates(loader: Loader, settings: Settings, spec: HistorySpec) -> tuple[list[date], list[str]]:
    """The trade dates held that end a whole trading window."""
    data = loader.read(settings).data
    if not data.reads_settlements:
        raise EasError(
            "scenarios.history follows the settlements from day to day, and this run is wholly on its own"
            " curves. Leave it out, or give each day's file as forwards.curves under [scenarios.cases]."
        )
    with loader.snapshot() as snapshot:
        held = trade_dates(snapshot, futures_tables(data)[0], spec.last or date.max)
    window, first = settings.forwards.trading_days, spec.first or date.min
    dates = [day for day in held[window - 1 :] if day >= first]
    if not dates:
        span = f" ({held[0]} to {held[-1]})" if held else ""
        raise EasError(
            f"The history has no trade date: {len(held)} are held{span}, and each needs a window of"
            f" {window}. Ingest more power futures, or change forwards.trading_days, or first and last"
            " under [scenarios.history]."
        )
    early = sum(day >= first for day in held[: window - 1])
    warning = f"The history starts on {dates[0]}: {early} earlier trade dates end no window of {window}."
    fixed = "Your own curves are the same on every date of the history: only the settlements move."
    return dates, [text for text, applies in ((warning, early), (fixed, data.own_quotes)) if applies]


def settings_on(variants: Variants, horizon: Horizon, trading_days: int) -> Settings:
    """A window that ends today, with the history that the run will use when its own window ends."""
    settings = variants.settings({})
    forwards = settings.forwards.model_copy(update={"as_of": horizon.today, "trading_days": trading_days})
    return settings.model_copy(update={"forwards": forwards})


def fit_model(
    loader: Loader, variants: Variants, horizon: Horizon, spec: MonteCarlo, outlook: Outlook
) -> tuple[Model, list[int]]:
    """The model, and the files that its estimates rest on."""
    settings = settings_on(variants, horizon, 1)
    data = loader.read(settings).data
    outlook.require_complete(data, outlook.run.settings)
    with loader.snapshot() as snapshot:
        return fit(snapshot, settings, data, horizon, spec), sorted(snapshot.usage.file_ids)
