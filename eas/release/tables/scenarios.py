from eas.release.schema import Table

TABLES: tuple[Table, ...] = ()
