"""The defaults that docs/method.md gives are those in data/."""

import re
from pathlib import Path

from eas.pjm import places
from eas.pjm.rules import known_years, packaged

PAGE = (Path(__file__).parents[1] / "docs" / "method.md").read_text("utf-8")


def table_under(heading):
    section = PAGE.partition(f"### {heading}\n")[2].partition("\n#")[0]
    return [row.split(" | ") for row in re.findall(r"^\| (.*) \|$", section, re.MULTILINE)]


def test_the_co2_prices():
    years, prices = table_under("CO2")
    key = ("emissions", "co2_usd_per_short_ton")
    rules = {
        f"{year.start}/{(year.start + 1) % 100}": packaged(f"years/{year.slug}") for year in known_years()
    }
    held = {year: f"{layer[key].value:.2f}" for year, layer in rules.items() if key in layer}
    assert dict(zip(years[1:], prices[1:], strict=True)) == held


def test_the_hubs_and_gas_points():
    _, *rows = table_under("Hubs and gas points")
    shown = {zone: (hub, point) for hub, point, zones in rows for zone in zones.split(", ")}
    assert shown == {name: (zone.hub, zone.gas_point) for name, zone in places.ZONES.items()}
