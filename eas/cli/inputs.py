"""Commands that load files and show what was loaded."""

from collections import Counter
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from eas.cli.common import DEFAULT_WORKSPACE, AsJson, Workspace, say, say_aside, say_json, say_table
from eas.errors import EasError, bullet_list
from eas.runtime import log

if TYPE_CHECKING:
    from eas.sources.options import ReadOptions
    from eas.warehouse.outcome import FileOutcome


def _option(flag: str, metavar: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=meaning, show_default=False)


def _as_typed(value: object) -> str:
    return ", ".join(value) if isinstance(value, list) else str(value)


def _read_options(**given: object) -> "ReadOptions":
    from pydantic import ValidationError

    from eas.sources.options import ReadOptions, flag_of

    if isinstance(day := given["ftr_auction_date"], str):
        try:
            given["ftr_auction_date"] = date.fromisoformat(day)
        except ValueError:
            raise EasError(f"--ftr-auction-date {day} is not a date written like 2025-06-05.") from None
    try:
        return ReadOptions.model_validate(given)
    except ValidationError as error:
        faults = [
            f"{flag_of(str(fault['loc'][0]))} {_as_typed(fault['input'])}: "
            + fault["msg"].removeprefix("Value error, ")
            for fault in error.errors()
        ]
        raise EasError(bullet_list("Bad options:", faults)) from error


def ingest(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Files, folders, or zip, tar or gzip archives.")
    ],
    date_order: Annotated[
        str | None,
        _option(
            "--date-order", "month_first|day_first", "How to read 03/04/2024, if the file cannot show it."
        ),
    ] = None,
    decimal_mark: Annotated[
        str | None, _option("--decimal-mark", "point|comma", "How to read 1,234, if the file cannot show it.")
    ] = None,
    encoding: Annotated[
        str | None, _option("--encoding", "NAME", "The code page of text that is not Unicode.")
    ] = None,
    repeated_hour: Annotated[
        str | None,
        _option(
            "--repeated-hour",
            "file_order|skip",
            "For November's two 01:00 hours, where there is no UTC time.",
        ),
    ] = None,
    keep_lmp_totals: Annotated[
        bool | None,
        typer.Option(
            "--keep-lmp-totals/--no-keep-lmp-totals",
            help="Keep a Data Miner LMP total that differs from the sum of its components.",
            show_default=False,
        ),
    ] = None,
    ftr_auction_date: Annotated[
        str | None,
        _option("--ftr-auction-date", "YYYY-MM-DD", "The date of an FTR results workbook's auction."),
    ] = None,
    ftr_first_year: Annotated[
        int | None, _option("--ftr-first-year", "YYYY", "The year in which that workbook's YR1 begins.")
    ] = None,
    buses: Annotated[
        list[str] | None, _option("--bus", "ID|NAME", "Keep this bus from exports of many nodes. Repeatable.")
    ] = None,
    gas_dates: Annotated[
        str | None, _option("--gas-dates", "flow|trade", "What a gas table's dates are, if it does not say.")
    ] = None,
    names: Annotated[
        list[str] | None,
        _option(
            "--name", "THEIRS=OURS", "Read a file's name for a point or node as one of ours. Repeatable."
        ),
    ] = None,
    workspace: Workspace = DEFAULT_WORKSPACE,
    as_json: AsJson = False,
) -> None:
    """Load market files, recognising each by its content."""
    from eas.warehouse.ingest import ingest as load

    options = _read_options(
        date_order=date_order,
        decimal_mark=decimal_mark,
        encoding=encoding,
        repeated_hour=repeated_hour,
        keep_lmp_totals=keep_lmp_totals,
        ftr_auction_date=ftr_auction_date,
        ftr_first_year=ftr_first_year,
        buses=buses or (),
        gas_dates=gas_dates,
        names=names or {},
    )
    report = load(workspace, paths, options, insist=True)
    for file in report.files:
        if not as_json:
            mark = ", synthetic" if file.synthetic else ""
            rows = f" ({file.layout}, {file.row_count:,} rows{mark})" if file.layout else ""
            say(f"{_label(file):<15}  {_short(file.path)}{rows}")
            for note in file.notes if file.status != "unchanged" else ():
                say(f"{'':<19}{note}")
        for warning in file.warnings:
            log.warning("%s: %s", _short(file.path), warning)
    for warning in report.warnings:
        log.warning("%s", warning)
    if not as_json:
        order = list(report.counts)
        labels = Counter(map(_label, sorted(report.files, key=lambda file: order.index(file.status))))
        counts = [f"{count:,} {label}" for label, count in labels.items()]
        say(f"Files: {', '.join(counts) or 'none found'}.")
        report.raise_for_failures()
    elif report.error:
        say_json({**report.to_json(), "error": report.error})
        say_aside(f"Error: {report.error}")
        raise typer.Exit(2)
    else:
        say_json(report.to_json())


def _label(file: "FileOutcome") -> str:
    return "not read" if file.near_miss else file.status.replace("_", " ")


def _short(path: str) -> str:
    return str(Path(path).relative_to(Path.cwd())) if Path(path).is_relative_to(Path.cwd()) else path


def data(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="A plain table, such as lmp or gas_spot.")],
    out: Annotated[Path, _option("--out", "FILE", "Where to write: a .csv or .parquet file.")],
    provenance: Annotated[
        bool, typer.Option("--provenance", help="Add each row's version, file, hash and line.")
    ] = False,
    superseded: Annotated[
        bool, typer.Option("--superseded", help="Add the rows that lost to a revision, and the provenance.")
    ] = False,
    workspace: Workspace = DEFAULT_WORKSPACE,
    as_json: AsJson = False,
) -> None:
    """Write the rows now in force of a plain table: what was understood."""
    from eas.release.stores.locations import require_local
    from eas.sources.plain_tables import plain_table
    from eas.warehouse.export import export_table

    require_local(out, "--out", "Write it to a folder, and upload it from there.")
    plain = plain_table(table)
    count = export_table(workspace, plain, out, provenance=provenance, superseded=superseded)
    if not count:
        log.warning(
            "The workspace %s holds no %s rows. `eas files` lists what it holds.", workspace, plain.name
        )
    if as_json:
        say_json({"table": plain.name, "rows": count, "out": out})
    else:
        say(f"Wrote {count:,} rows of {plain.name} to {out}")


def files(workspace: Workspace = DEFAULT_WORKSPACE, as_json: AsJson = False) -> None:
    """List the files that were loaded."""
    from eas.warehouse.catalogue import loaded_files
    from eas.warehouse.store import connect

    with connect(workspace) as con:
        loaded = loaded_files(con)
    if as_json:
        say_json({"files": [{**asdict(file), "state": file.state} for file in loaded]})
    elif not loaded:
        say(f"No files are loaded in {workspace}. Load some with `eas ingest`.")
    else:
        header = ["Id", "File", "State", "Table", "From", "To", "Loaded", "Rows", "Warnings"]
        rows = [
            [
                str(file.file_id),
                _short(file.path),
                f"{file.state}, synthetic" if file.synthetic else file.state,
                table,
                held["first"],
                held["last"],
                file.loaded_at[:10],
                f"{held['rows']:,}",
                str(len(file.warnings)),
            ]
            for file in loaded
            for table, held in (file.contents or {"": {"first": "", "last": "", "rows": 0}}).items()
        ]
        say_table(header, rows, text_columns=7)
        say("Hours are UTC. With --json, each file's hash, options and warnings are shown.")


def withdraw(
    names: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Ids from `eas files`, paths or folders.")
    ],
    restore: Annotated[bool, typer.Option("--restore", help="Let withdrawn files count again.")] = False,
    workspace: Workspace = DEFAULT_WORKSPACE,
    as_json: AsJson = False,
) -> None:
    """Stop loaded files from counting in new runs. Their rows are kept."""
    from eas.warehouse.catalogue import set_withdrawn

    changed = set_withdrawn(workspace, names, withdrawn=not restore)
    if as_json:
        say_json({"files": [{**asdict(file), "state": file.state} for file in changed]})
        return
    for file in changed:
        undo = "" if restore else f" To undo: eas withdraw --restore {file.file_id}"
        say(f"File {file.file_id}, {_short(file.path)}, is {file.state}.{undo}")


def register(app: typer.Typer) -> None:
    for command in (ingest, data, files, withdraw):
        app.command()(command)
