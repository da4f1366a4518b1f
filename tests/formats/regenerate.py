"""Bring the data dictionary, the upgrading page, the record of columns and the stored fixture up to date.

    python tests/formats/regenerate.py [--unreleased]

The record only grows and a format's fixture is written once, since they stand for what users hold.
`--unreleased` writes both afresh, for a format that no user has yet.
"""

import argparse
import json
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import duckdb
import polars as pl

from eas.release.corrections import corrections
from eas.release.history import HISTORY_TABLE
from eas.release.manifest import SCHEMA_VERSION, seal_of
from eas.release.schema import STAMPS
from eas.release.tables import TABLES, auction, capacity, forwards, offsets, scenario_units, scenarios, units
from eas.warehouse import store
from eas.warehouse.ingest import ingest

HERE = Path(__file__).resolve().parent
RECORD = HERE / "released_columns.json"
DICTIONARY = HERE.parents[1] / "docs" / "data-dictionary.md"
INTRODUCTION = """\
# Data dictionary

This page lists every table that a [release](releases.md) can hold, and what each column means. A table is
the file `<name>.parquet` in the release's folder. For example, to get each zone's offset, read the column
`net_eas_usd_per_mw_year` of `offsets.parquet`. `eas export latest --out results.xlsx` writes the results
for Excel.

A table's **key** is the columns that identify a row, so no two rows have the same key. A value is null only
where its column's meaning says so. Later versions may add columns, but never remove one or change its type.

| To find | Look in |
|---|---|
{contents}

The types are parquet's `STRING`, `DOUBLE` (number), `INT64` (integer), `BOOLEAN`, `DATE`, and `TIMESTAMP`
in microseconds and UTC (datetime). Every table ends with these columns:
"""
TOPICS = {
    "Offsets, and the hours behind them": offsets.TABLES,
    "Net CONE and the demand curves": capacity.TABLES,
    "Forward prices, and how they were built": forwards.TABLES,
    "Your own units, and offer floors and caps": units.TABLES,
    "Scenarios": scenarios.TABLES,
    "Your units in scenarios": scenario_units.TABLES,
    "The auction, and what load pays": auction.TABLES,
    "Past scheduled figures, kept in the year's folder and not in a release": [HISTORY_TABLE],
}


UPGRADING_PAGE = DICTIONARY.with_name("upgrading.md")
UPGRADING = """\
# Upgrading

To upgrade, install the new version over the old one. Your run files, scripts, warehouses and releases keep
working, and no release is rewritten. Then check whether a correction affects a release that you rely on:

```sh
eas verify latest
```

## What changes

- If the new version stores its data differently, it updates the warehouse on first use. It first copies the
  file to `warehouse.v<N>.backup.duckdb`. To go back to the old version, rename that copy to
  `warehouse.duckdb`.
- The first ingest [reads your files again](warehouse.md#upgrades), in case the new version understands them
  better.
- New releases have format {format}, which an older eas refuses to open. Upgrade every eas that reads them.
- New releases may have more columns, such as `departs`. When you read old and new releases together, select
  columns by name.
- A schedule publishes a new release at its first refresh, even if no input has changed.

## Corrections

A correction is a fix to something that an earlier version got wrong. `eas verify` first repeats a release
exactly as it was made. If one of the corrections below would change it, the command names the correction
and shows what changes. It still exits 0, because the release is intact. With `--json`, they are listed
under `corrections`.

| Correction | What was wrong | What to do |
|---|---|---|
"""


def upgrading_page():
    rows = (f"| `{one.name}` | {_markdown(one.wrong)} | {_markdown(one.remedy)} |\n" for one in corrections())
    return UPGRADING.format(format=SCHEMA_VERSION) + "".join(rows)


def fixture_of(version):
    return HERE / "stored" / f"format-{version}.tar.xz"


def declared_columns():
    return {name: {c.name: c.kind for c in (*table.columns, *STAMPS)} for name, table in TABLES.items()}


def broken_promises(record):
    declared = declared_columns()
    return [
        f"{table}.{column} was released as {kind}, and is now {now or 'gone'}"
        for table, columns in record.items()
        for column, kind in columns.items()
        if (now := declared.get(table, {}).get(column)) != kind
    ]


def _markdown(text):
    return text.replace("|", "\\|").replace("$", "\\$")


def _column_lines(columns):
    rows = [f"| `{c.name}` | {c.kind} | {_markdown(c.unit)} | {_markdown(c.meaning)} |" for c in columns]
    return ["| Column | Type | Unit | Meaning |", "|---|---|---|---|", *rows]


def dictionary():
    links = {topic: ", ".join(f"[{one.name}](#{one.name})" for one in TOPICS[topic]) for topic in TOPICS}
    contents = "\n".join(f"| {topic} | {names} |" for topic, names in links.items())
    lines = [INTRODUCTION.format(contents=contents), *_column_lines(STAMPS)]
    for table in (*TABLES.values(), HISTORY_TABLE):
        key = ", ".join(f"`{name}`" for name in table.key)
        lines += ["", f"## {table.name}", "", f"{_markdown(table.meaning)}. Key: {key}.", ""]
        lines += _column_lines(table.columns)
        if table.further_columns:
            lines += ["", f"Meaning of any further column: {_markdown(table.further_columns)}."]
    return "\n".join(lines) + "\n"


def _eas(folder, *args):
    subprocess.run([sys.executable, "-m", "eas", *args, "--workspace", "workspace"], cwd=folder, check=True)


def _write_market(folder, on_peak):
    sys.path.insert(0, str(HERE.parent))
    from markets import HUB, Market, hour

    market = Market(folder).lmp(HUB, 5.0 + hour**2).power(HUB, on=on_peak).spot("HENRY").gas("HENRY")
    market.lmp("PEPCO", 7.0 + hour**2, congestion=1.5, loss=0.5).ftr(HUB).ftr(
        "PEPCO", on_peak=4000, off_peak=2000
    )
    market.tables = {name: frame.with_columns(synthetic=True) for name, frame in market.tables.items()}
    with market.write(["PEPCO"]).open("a") as run_file:
        run_file.write('fuel.points.PEPCO = "HENRY"\nfleet = "units.csv"\nfleet_hourly_limit = 0\n')
        run_file.write('[scenarios.grid]\n"resource.vom_usd_per_mwh" = [1.0, 2.0]\n')


def _copy_without_folder(warehouse, folder):
    """A fresh copy, since an updated file keeps the old text in its free blocks."""
    fresh = warehouse.with_name("fresh.duckdb")
    with duckdb.connect() as con:
        con.execute(f"ATTACH '{warehouse}' AS old; ATTACH '{fresh}' AS fresh")
        con.execute(
            "UPDATE old.source_file SET path = replace(path, $at, ''), warnings = replace(warnings, $at, '')",
            {"at": f"{folder}/"},
        )
        con.execute("COPY FROM DATABASE old TO fresh")
    fresh.replace(warehouse)


def texts_in(workspace):
    """All the text that a workspace holds, compressed or not."""
    for path in filter(Path.is_file, workspace.rglob("*")):
        yield path.read_bytes().decode("latin-1")
        if path.suffix == ".parquet":
            yield pl.read_parquet(path).write_csv()
    with store.connect(workspace) as con:
        for (table,) in con.execute("SHOW TABLES").fetchall():
            yield con.table(table).pl().write_csv()


def _anonymous(member):
    member.uid = member.gid = member.mtime = 0
    member.uname = member.gname = ""
    return member


def write_fixture(target):
    """A release of each kind, and a warehouse in which their inputs were revised afterwards."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        workspace = folder / "workspace"
        _write_market(folder, on_peak=60.0)
        (folder / "units.csv").write_text("unit,zone,max_mw,min_mw\nMade-up peaker,PEPCO,400,250\n")
        (folder / "offsets.csv").write_text("location,net_eas_usd_per_mw_year\nRTO,20000\n")
        _eas(folder, "run", "run.toml")
        _eas(folder, "scenarios", "run.toml")
        _eas(folder, "net-cone", "run.toml", "--offsets", "offsets.csv")
        _write_market(folder, on_peak=70.0)
        ingest(workspace, [folder / "in"]).raise_for_failures()
        _copy_without_folder(workspace / store.FILE_NAME, folder)
        for manifest in workspace.glob("releases/*/*/manifest.json"):
            content = json.loads(manifest.read_text().replace(f"{folder}/", ""))
            manifest.write_text(json.dumps(content | {"seal": seal_of(content)}, indent=2))
        if any(folder.name in text for text in texts_in(workspace)):
            sys.exit("The fixture would hold a path of this machine.")
        target.parent.mkdir(exist_ok=True)
        with tarfile.open(target, "w:xz") as archive:
            for part in (store.FILE_NAME, "releases/2022-2023"):
                archive.add(workspace / part, part, filter=_anonymous)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--unreleased", action="store_true")
    unreleased = parser.parse_args().unreleased
    if not unreleased and (broken := broken_promises(json.loads(RECORD.read_text()))):
        sys.exit("\n".join(broken))
    RECORD.write_text(json.dumps(declared_columns(), indent=1) + "\n")
    DICTIONARY.write_text(dictionary(), "utf-8")
    UPGRADING_PAGE.write_text(upgrading_page(), "utf-8")
    if unreleased or not fixture_of(SCHEMA_VERSION).exists():
        write_fixture(fixture_of(SCHEMA_VERSION))


if __name__ == "__main__":
    main()
