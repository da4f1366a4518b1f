"""The demo's input files and run file, left for the user to copy."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from eas.demo import fleet, history, quotes
from eas.demo.offers import made_up_offers
from eas.demo.span import PLAIN, PLAIN_YEAR, Span, span_for
from eas.errors import EasError
from eas.pjm.keys import split_key
from eas.pjm.periods import DeliveryYear
from eas.settings.demo import BEARS_ON_FIRST_RUN, FIRST_RUN
from eas.settings.resolve import default_run

SEED = 2022
RUN_FILE = """\
# SYNTHETIC: a made-up market from `eas demo`. Its results are no estimate of PJM's.
# Each input has a `synthetic` column, which marks every release that draws on it.
delivery_year = "{year}"
inputs = ["inputs"]
"""


def market_tables(span: Span = PLAIN, *, with_fleet: bool = True) -> dict[str, pl.DataFrame]:
    """The plain tables and the fleet's profiles, by file name."""
    rng = np.random.default_rng(SEED)
    base = history.system(rng, span)
    lmp, spot = history.lmp(rng, base), history.gas_spot(base)
    day_ahead = quotes.day_ahead_by_block(base, lmp)
    power_walk, gas_walk = quotes.walks(rng, span)
    tables = {
        "inputs/lmp.parquet": lmp,
        "inputs/load.parquet": history.load(rng, base),
        "inputs/ancillary.csv": history.ancillary(rng, base),
        "inputs/gas_spot.csv": spot,
        "inputs/power_futures.csv": quotes.power_futures(rng, span, day_ahead, power_walk),
        "inputs/gas_futures.csv": quotes.gas_futures(rng, span, spot, gas_walk),
        "inputs/ftr.csv": quotes.ftr(rng, span, day_ahead),
    }
    if with_fleet:
        tables |= {
            "inputs/bus_lmp.parquet": fleet.bus_lmps(rng, base),
            "inputs/generation.parquet": fleet.wind_feed(rng, base),
            "solar_fixed.csv": fleet.solar_profile(flatness=1),
            "solar_tracking.csv": fleet.solar_profile(flatness=2.5),
        }
    return tables


def _encode(name: str, frame: pl.DataFrame) -> bytes:
    marked, buffer = frame.with_columns(synthetic=True), io.BytesIO()
    if name.endswith(".csv"):
        marked.write_csv(buffer, datetime_format="%Y-%m-%dT%H:%M:%SZ")
    else:
        marked.rechunk().write_parquet(buffer)
    return buffer.getvalue()


def _offers(year: DeliveryYear) -> dict[str, bytes]:
    """The run file does not name them: they are there for `eas clear --offers` and `auction.offers`."""
    offers = made_up_offers(default_run(str(year)).settings.planning, np.random.default_rng(SEED))
    return {} if offers is None else {"offers.csv": _encode("offers.csv", offers)}


def write_demo(folder: Path) -> Path:
    """The plain demo, with a fleet. Gives the run file's path."""
    contents = {name: _encode(name, frame) for name, frame in market_tables().items()}
    contents |= {
        **_offers(PLAIN_YEAR),
        "units.csv": fleet.UNITS.encode(),
        "run.toml": (RUN_FILE.format(year=PLAIN_YEAR) + fleet.SETTINGS).encode(),
    }
    return _write(folder, contents)


def write_year(folder: Path, year: DeliveryYear) -> Path:
    """A market for another delivery year, without a fleet."""
    tables = market_tables(span_for(year), with_fleet=False)
    contents = {name: _encode(name, frame) for name, frame in tables.items()}
    run_file = RUN_FILE.format(year=year) + "only_inputs = true  # another demo may share the workspace\n"
    return _write(folder, contents | _offers(year) | {"run.toml": run_file.encode()})


def prepare(
    workspace: Path, year: DeliveryYear | None, given: Mapping[str, Any]
) -> tuple[Path, dict[str, Any]]:
    """Writes a demo into the workspace. Gives its run file, and the overrides to run it with."""
    changes: dict[str, Any] = {"only_inputs": True}  # market data in the workspace must not leak in
    if year is not None and year != PLAIN_YEAR:
        return write_year(workspace / f"demo-{year.slug}", year), changes | dict(given)
    if not any(split_key(name)[0] in BEARS_ON_FIRST_RUN for name in given):
        changes |= FIRST_RUN
    return write_demo(workspace / "demo"), changes | dict(given)


def _write(folder: Path, contents: Mapping[str, bytes]) -> Path:
    """Write the files that are not there yet. Edited files are kept."""
    (folder / "inputs").mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        path = folder / name
        if not path.exists():
            partial = folder / f".{path.name}.part"
            partial.write_bytes(content)
            partial.replace(path)
        elif name.endswith((".toml", ".csv")) and path.read_bytes() != content:
            raise EasError(
                f"{path} is not the demo's own, so it was left as it is. Run it with `eas run`; for a new"
                f" demo, move {folder} away or name another --workspace."
            )
    return folder / "run.toml"
