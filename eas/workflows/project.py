"""What `eas init` writes: a commented run file, and the plain tables' headers."""

import json
from datetime import date
from pathlib import Path
from typing import Any

from eas.errors import EasError
from eas.pjm.keys import Key
from eas.settings.idle import is_forward_only
from eas.settings.layers import INIT_HEADINGS
from eas.settings.model import Settings
from eas.settings.resolve import Run, default_run
from eas.sources.plain_tables import PLAIN_TABLES

# The body of [ingest], which is the last heading.
_ENDING = """\
# Needed only where a file is ambiguous; the message then names the key.
# date_order = "day_first"

# [scenarios.grid]
# "resource.vom_usd_per_mwh" = [1.0, 2.0]
"""


def _toml(value: Any) -> str:
    return str(value) if isinstance(value, date) else json.dumps(value)


def _lines(run: Run, prefix: Key, model: Any) -> list[str]:
    lines = []
    for name, field in type(model).model_fields.items():
        cited = run.cited.get((*prefix, name))
        if cited and not cited.given:
            lines += [f"# {field.description} ({cited.status})", f"# {name} = {_toml(cited.value)}", ""]
    return lines


def run_file_text(delivery_year: str) -> str:
    run = default_run(delivery_year)
    settings: Settings = run.settings
    lines = [
        "# Each commented key shows its default and that default's status: tariff, posted or assumed.",
        "# Remove the # to change one. Paths are relative to this file.",
        f'delivery_year = "{settings.delivery_year}"',
        "",
        "# Files or folders of market data, as downloaded. `eas check` says what is still missing.",
        'inputs = ["inputs"]',
        "",
        "# Units of your own: see templates/units.csv",
        '# fleet = "units.csv"',
        "",
        *_lines(run, (), settings),
    ]
    for section in INIT_HEADINGS:
        if settings.method.uses_forwards or not is_forward_only((section,)):
            lines += [f"[{section}]", *_lines(run, (section,), getattr(settings, section))]
        if section == "fuel":
            lines += [
                "# Gas points that replace or extend PJM's mapping",
                '# points = { PEPCO = "TRANSCO_Z5" }',
                "",
            ]
    return "\n".join(lines).rstrip() + "\n" + _ENDING


def _guide() -> str:
    lines = ["Fill in a template and put it in inputs/. Vendors' own files need no template."]
    for table in PLAIN_TABLES.values():
        lines += ["", f"{table.name}.csv: {table.meaning}"]
        for column in table.columns:
            unit = f" ({column.unit})" if column.unit else ""
            form = f"One of {', '.join(column.values)}" if column.values else f"Such as {column.example}"
            lines.append(
                f"  {column.name:16}{column.meaning}{unit}. {form}{'' if column.required else '; optional'}"
            )
    return "\n".join(
        [*lines, "", "units.csv: a fleet, named by `fleet` in the run file. Add any [resource] key.", ""]
    )


def write_project(folder: Path, delivery_year: str) -> list[Path]:
    """The files written. None that exists is replaced."""
    if (folder / "run.toml").exists():
        raise EasError(
            f"{folder / 'run.toml'} exists, and was left as it is. Name another folder with --folder."
        )
    contents = {"run.toml": run_file_text(delivery_year), "templates/README.txt": _guide()}
    contents |= {
        f"templates/{table.name}.csv": ",".join(table.names) + "\n" for table in PLAIN_TABLES.values()
    }
    contents["templates/units.csv"] = "unit,type,zone,bus,gas_point\n"
    for name in ("inputs", "templates"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    new = {folder / name: text for name, text in contents.items() if not (folder / name).exists()}
    for path, text in new.items():
        path.write_text(text, "utf-8")
    return list(new)
