"""Which stored row counts in the workspace as a whole. A run also has its own order: see `precedence`."""

from collections.abc import Iterable

KEYS = {
    "lmp": ("node", "market", "time_utc"),
    "load": ("zone", "time_utc"),
    "ancillary": ("product", "time_utc"),
    "gas_spot": ("point", "gas_day"),
    "power_futures": ("node", "month", "block", "trade_date"),
    "gas_futures": ("point", "month", "quote", "trade_date"),
    "ftr": ("node", "planning_period", "class", "auction_date"),
    "generation": ("area", "technology", "time_utc"),
}

# For a table joined to `source_file f`: the first row of a key wins.
PRECEDENCE = "f.synthetic, version DESC, coalesce(f.first_file_id, file_id) DESC, file_id DESC"


def in_force_sql(table: str, file_ids: Iterable[int], where: str = "true") -> str:
    """A query for the rows of `table` that win among those files.

    Market data beats synthetic data, then the higher version wins, then the later load.
    `where` may test key columns only, and takes users' values as parameters.
    """
    ids = ", ".join(str(int(file_id)) for file_id in file_ids) or "NULL"
    return f"""
        SELECT t.* FROM {table} t JOIN source_file f USING (file_id)
        WHERE file_id IN ({ids}) AND ({where})
        QUALIFY row_number() OVER (
            PARTITION BY {", ".join(KEYS[table])} ORDER BY {PRECEDENCE}
        ) = 1"""
