"""The demo's input files and run file, left for the user to copy."""

import io
from pathlib import Path

import numpy as np
import polars as pl

from eas.demo import history, quotes
from eas.errors import EasError

SEED = 2022
RUN_FILE = """\
# SYNTHETIC: a made-up market from `eas demo`. Its results are no estimate of PJM's.
# Each input has a `synthetic` column, which marks every release that draws on it.
delivery_year = "2022/2023"
inputs = ["inputs"]
"""


def market_tables() -> dict[str, pl.DataFrame]:
    """The seven plain tables, by file name."""
    rng = np.random.default_rng(SEED)
    base = history.system(rng)
    lmp, spot = history.lmp(rng, base), history.gas_spot(base)
    day_ahead = quotes.day_ahead_by_block(base, lmp)
    power_walk, gas_walk = quotes.walks(rng)
    return {
        "lmp.parquet": lmp,
        "load.parquet": history.load(rng, base),
        "ancillary.csv": history.ancillary(rng, base),
        "gas_spot.csv": spot,
        "power_futures.csv": quotes.power_futures(rng, day_ahead, power_walk),
        "gas_futures.csv": quotes.gas_futures(rng, spot, gas_walk),
        "ftr.csv": quotes.ftr(rng, day_ahead),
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
    contents = {f"inputs/{name}": _encode(name, frame) for name, frame in market_tables().items()}
    contents["run.toml"] = RUN_FILE.encode()
    (folder / "inputs").mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        path = folder / name
        if not path.exists():
            partial = folder / f".{path.name}.part"
            partial.write_bytes(content)
            partial.replace(path)
        elif name.endswith((".toml", ".csv")) and path.read_bytes() != content:
            raise EasError(
                f"{path} is not the demo's own, so it was left as it is. To run it, use `eas run {folder / 'run.toml'}`;"
                f" for a new demo, move {folder} away or name another --workspace."
            )
    return folder / "run.toml"
