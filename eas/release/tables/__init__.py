"""Every table that a release can hold. A released column is never removed or retyped."""

from eas.release.schema import Table
from eas.release.tables import capacity, forwards, offsets, scenarios, units

TABLES: dict[str, Table] = {
    table.name: table for module in (offsets, capacity, forwards, units, scenarios) for table in module.TABLES
}
