"""What `eas init` writes: a commented run file, a template of curves, and the plain tables' headers."""

import json
import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from eas.errors import EasError
from eas.pjm import places
from eas.pjm.keys import Key
from eas.pjm.periods import BLOCKS, DeliveryYear
from eas.settings.carrying import CONE_RATE
from eas.settings.idle import is_forward_only
from eas.settings.layers import INIT_HEADINGS, stack
from eas.settings.model import Settings
from eas.settings.planning_layers import is_later
from eas.settings.resolve import Run, default_run
from eas.sources.plain_tables import PLAIN_TABLES

CURVES_FILE, CURVES_TEMPLATE = "curves.csv", "templates/curves.csv"
# The body of [ingest], which is the last heading.
_ENDING = """\
# Needed only where a file is ambiguous; the message then names the key.
# date_order = "day_first"

# [scenarios.grid]
# "resource.vom_usd_per_mwh" = [1.0, 2.0]
"""


_FIRST_STEPS = """\
#
# `eas check run.toml` lists what is missing, and where to get it.
# Until as_of has come and the shape years have ended, add --indicative to `eas check` and `eas run`."""
# What a heading shows beside its defaults.
_EXAMPLES = {
    "forwards": [
        f"# No settlements? Type your own monthly prices in a copy of {CURVES_TEMPLATE}.",
        f'# curves = "{CURVES_FILE}"',
    ],
    "stand_ins": [
        "# Each is a departure from the tariff. `default` serves whatever has no history at all.",
        "# No daily gas prices but Henry Hub's?",
        '# gas = { default = "HENRY" }',
        "# No LMPs for some zones?",
        '# lmp = { default = "WESTERN HUB" }',
    ],
    "fuel": ["# Gas points that replace or extend PJM's mapping", '# points = { PEPCO = "TRANSCO_Z5" }'],
}
_NO_FTRS = ["# No FTR auction results?", '# congestion = "history"']


def toml_value(value: Any) -> str:
    if value is None:
        return "false"  # as in fleet = false
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_toml_key((key,))} = {toml_value(one)}" for key, one in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return value.isoformat() if isinstance(value, date) else json.dumps(value, ensure_ascii=False)


def _toml_key(key: Key) -> str:
    return ".".join(part if re.fullmatch(r"[\w-]+", part, re.ASCII) else toml_value(part) for part in key)


def _default_lines(run: Run, prefix: Key, model: Any) -> list[str]:
    lines = []
    for name, field in type(model).model_fields.items():
        cited = run.cited.get((*prefix, name))
        if cited and not cited.given:
            lines += [f"# {field.description} ({cited.status})", f"# {name} = {toml_value(cited.value)}", ""]
    return lines


def _example_lines(section: str, settings: Settings) -> list[str]:
    lines = _EXAMPLES.get(section, [])
    if section == "stand_ins" and settings.method.uses_forwards:
        lines = [*lines, *_NO_FTRS]
    return [*lines, ""] if lines else []


def _planning_lines(settings: Settings) -> list[str]:
    """For a year whose planning figures are carried from earlier ones."""
    planning = settings.planning
    if not (planning and any(key.startswith("planning.") for key in settings.carried)):
        return []
    lines = [
        f"# eas lacks PJM's planning figures for {settings.year}. It carries them from earlier years,",
        "# and calls the results provisional. Once PJM has posted them, name its workbook.",
        f'# posting = "{settings.year.slug}-planning-parameters.xlsx"',
        "",
    ]
    if planning.carried_cone_escalation_per_year is None:
        lines += [
            "# Until then gross CONE is not escalated, unless you give a yearly rate: 0.03 is 3%.",
            f"# {_toml_key(CONE_RATE)} = 0.03",
            "",
        ]
    return lines


def _given_lines(given: Mapping[Key, Any]) -> list[str]:
    lines = [f"{_toml_key(key)} = {toml_value(value)}" for key, value in given.items()]
    return [*lines, ""] if lines else []


def run_file_text(
    delivery_year: str, overrides: Mapping[str, Any] | None = None, path: Path = Path("run.toml")
) -> str:
    """What was given is written as settings, and the defaults as comments."""
    run = default_run(delivery_year, overrides, path)
    settings = run.settings
    given = stack(run.layers).values
    values = {key: cited.value for key, cited in given.items() if key != ("delivery_year",)}
    inputs = values.pop(("inputs",), ["inputs"])
    lines = [
        "# Each commented key shows its default and how well that default is founded.",
        "# Remove the # to change one. Paths are relative to this file.",
        _FIRST_STEPS,
        f'delivery_year = "{settings.delivery_year}"',
        "",
        *_given_lines({key: value for key, value in values.items() if key[0] not in INIT_HEADINGS}),
        "# Files or folders of market data, as downloaded.",
        f"inputs = {toml_value(inputs)}",
        "",
        "# Units of your own: see templates/units.csv",
        '# fleet = "units.csv"',
        "",
        *_default_lines(run, (), settings),
        *_planning_lines(settings),
    ]
    for section in INIT_HEADINGS:
        own = _given_lines({key[1:]: value for key, value in values.items() if key[0] == section and key[1:]})
        if own or settings.method.uses_forwards or not is_forward_only((section,)):
            defaults = (
                [] if section == "stand_ins" else _default_lines(run, (section,), getattr(settings, section))
            )
            lines += [f"[{section}]", *own, *_example_lines(section, settings), *defaults]
    return "\n".join(lines).rstrip() + "\n" + _ENDING


def curves_template(settings: Settings) -> str:
    """A row for each month, and a column for each curve that a run of all zones can use."""
    power = [f"{hub} {block}" for hub in places.HUBS for block in BLOCKS]
    points = {settings.fuel.points[zone] for zone in places.ZONES}
    points |= {settings.fuel.follows.get(point, point) for point in points}
    columns = [*power, places.HENRY, *(f"{point} basis" for point in sorted(points - {places.HENRY}))]
    rows = [f"{month:%Y-%m}{',' * len(columns)}" for month in settings.year.months]
    return "\n".join([",".join(["month", *columns]), *rows, ""])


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
    lines += [
        "",
        "These two go beside the run file, which names them, and not in inputs/.",
        "units.csv: a fleet, named by `fleet`. Add any [resource] key.",
        "curves.csv: your own forward prices, named by `curves` under [forwards].",
        "  Power is in $/MWh and gas in $/MMBtu. A basis is added to HENRY.",
        "  Delete the column of a curve that is to come from settlements.",
        "  TRANSCO_Z5 and TRANSCO_Z6_NY may be left blank if you hold their daily prices.",
    ]
    return "\n".join([*lines, ""])


def write_project(folder: Path, delivery_year: str, overrides: Mapping[str, Any] | None = None) -> list[Path]:
    """The files written. None that exists is replaced."""
    if (folder / "run.toml").exists():
        raise EasError(
            f"{folder / 'run.toml'} exists, and was left as it is. Name another folder with --folder."
        )
    overrides = overrides or {}
    year = DeliveryYear.parse(delivery_year)
    if is_later(year) and not {"bra_date", "rules"} & set(overrides):
        raise EasError(
            f"eas does not know when the auction for {year} is held. Give its date, or your guess, as in:"
            f" eas init {year} --bra-date {year.start - 3}-05-15"
        )
    run = default_run(delivery_year, overrides, folder / "run.toml")
    if is_later(year) and (held_on := run.settings.bra_date) and held_on >= year.first_day:
        raise EasError(
            f"The auction for {year} cannot be on {held_on}: that year begins on {year.first_day}."
            " Give an earlier --bra-date."
        )
    contents = {
        "run.toml": run_file_text(delivery_year, overrides, run.path),
        "templates/README.txt": _guide(),
    }
    if run.settings.method.uses_forwards:
        contents[CURVES_TEMPLATE] = curves_template(run.settings)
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
