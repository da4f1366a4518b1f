"""Helpers that read a file as ingest does, with or without a warehouse."""

import xlsxwriter

from eas.sources.options import ReadOptions
from eas.sources.parsing.reading import Reading
from eas.sources.plain_tables import PLAIN_TABLES
from eas.sources.recognise import read_file
from eas.warehouse.catalogue import loaded_files
from eas.warehouse.in_force import in_force_sql
from eas.warehouse.store import connect


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for n, row in enumerate(rows):
                sheet.write_row(n, 0, row)
    return path


def read(path, **options):
    """Each table's rows, of their highest version and in the order of their keys, and the reading."""
    reading, tables = Reading(path.name, ReadOptions(**options)), {}
    for name, frame in read_file(path, reading):
        plain = PLAIN_TABLES[name]
        for row in frame.sort("version").select(plain.names).rows():
            tables.setdefault(name, {})[row[: len(plain.keys)]] = row
    return {name: [rows[key] for key in sorted(rows)] for name, rows in tables.items()}, reading


def in_force(workspace, table, columns=None):
    plain = PLAIN_TABLES[table]
    with connect(workspace) as con:
        ids = [file.file_id for file in loaded_files(con) if file.withdrawn_at is None]
        query = f"SELECT {columns or ', '.join(plain.names)} FROM ({in_force_sql(table, ids)})"
        return con.sql(f"{query} ORDER BY {', '.join(plain.keys)}").pl().rows()
