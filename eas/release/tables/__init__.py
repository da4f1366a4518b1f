"""Every table that a release can hold. A released column is never removed or retyped."""

from eas.release.schema import DeclaredTable
from eas.release.tables import auction, capacity, forwards, offsets, scenario_units, scenarios, units

TABLES: dict[str, DeclaredTable] = {
    table.name: table
    for module in (offsets, capacity, forwards, units, scenarios, scenario_units, auction)
    for table in module.TABLES
}
