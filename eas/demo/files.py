"""The demo's input files and run file, left for the user to copy."""

import io
from pathlib import Path

import numpy as np
import polars as pl

from eas.demo import fleet, history, quotes
from eas.errors import EasError

SEED = 2022
RUN_FILE = """\
# SYNTHETIC: a made-up market from `eas demo`. Its results are no estimate of PJM's.
# Each input has a `synthetic` column, which marks every release that draws on it.
delivery_year = "2022/2023"
inputs = ["inputs"]
"""


def market_tables() -> dict[str, pl.DataFrame]:
    """The plain tables and the profiles, by file name."""
    rng = np.random.default_rng(SEED)
    base = history.system(rng)
    lmp, spot = history.lmp(rng, base), history.gas_spot(base)
    day_ahead = quotes.day_ahead_by_block(base, lmp)
    power_walk, gas_walk = quotes.walks(rng)
    return {
        "inputs/lmp.parquet": lmp,
        "inputs/load.parquet": history.load(rng, base),
        "inputs/ancillary.csv": history.ancillary(rng, base),
        "inputs/gas_spot.csv": spot,
        "inputs/power_futures.csv": quotes.power_futures(rng, day_ahead, power_walk),
        "inputs/gas_futures.csv": quotes.gas_futures(rng, spot, gas_walk),
        "inputs/ftr.csv": quotes.ftr(rng, day_ahead),
        "inputs/bus_lmp.parquet": fleet.bus_lmps(rng, base),
        "inputs/generation.parquet": fleet.wind_feed(rng, base),
        "solar_fixed.csv": fleet.solar_profile(flatness=1),
        "solar_tracking.csv": fleet.solar_profile(flatness=2.5),
    }


def _encode(name: str, frame: pl.DataFrame) -> bytes:
    marked, buffer = frame.with_columns(synthetic=True), io.BytesIO()
    if name.endswith(".csv"):
        marked.write_csv(buffer, datetime_format="%Y-%m-%dT%H:%M:%SZ")
    else:
        marked.rechunk().write_parquet(buffer)
    return buffer.getvalue()


def write_demo(folder: Path) -> Path:
    """Write the files that are not there yet, and give the run file's path. Edited files are kept."""
    contents = {name: _encode(name, frame) for name, frame in market_tables().items()}
    contents |= {"units.csv": fleet.UNITS.encode(), "run.toml": (RUN_FILE + fleet.SETTINGS).encode()}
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
