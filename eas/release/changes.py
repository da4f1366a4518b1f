"""How far the headline figures moved between two releases. `eas diff` says why."""

from eas.release.reading import Release

CHANGE_HEADER = ("Area", "Figure", "Before", "Now", "Change")
_FIGURES = (
    ("offsets", "location", "net_eas_usd_per_mw_year", "Offset $/MW-year", ",.0f"),
    ("net_cone", "area", "net_cone_ucap_usd_per_mw_day", "Net CONE UCAP $/MW-day", ",.2f"),
)


def change_rows(earlier: Release, later: Release) -> list[list[str]]:
    """A figure that only one of the two has is shown with no change."""
    rows = []
    for table, key, column, label, spec in _FIGURES:
        before, now = (dict(r.table(table).select(key, column).iter_rows()) for r in (earlier, later))
        for area in now | before:
            shown = [format(figures[area], spec) if area in figures else "" for figures in (before, now)]
            rows.append(
                [area, label, *shown, format(now[area] - before[area], f"+z{spec}") if all(shown) else ""]
            )
    return rows
