"""Net CONE and the demand curves."""

from eas.release.schema import Column, DeclaredTable, number, text

NET_CONE = DeclaredTable(
    "net_cone",
    "Gross and Net CONE of each zone, LDA and the RTO",
    ("area",),
    (
        text("area", "Zone, LDA or RTO"),
        text("kind", "zone, lda or rto"),
        number("gross_cone_usd_per_mw_year", "Cost of new entry"),
        number("net_eas_usd_per_mw_year", "The offset; an LDA's is the mean or a percentile of its zones'"),
        number("gross_cone_ucap_usd_per_mw_day", "Cost of new entry per unforced MW"),
        number("net_cone_icap_usd_per_mw_day", "Net CONE per installed MW"),
        number("net_cone_ucap_usd_per_mw_day", "Net CONE per unforced MW"),
        text("modelled_lda", "The smallest modelled LDA that holds the area; otherwise RTO or unknown"),
        Column(
            "non_performance_charge_usd_per_mwh",
            "number",
            "From 2026/2027, the RTO's rate, which every resource pays; null in a run without the RTO."
            " In earlier years, the rate from this row's Net CONE. A resource then pays the rate in the row"
            " that modelled_lda names",
            nullable=True,
        ),
        text("cetl_test", "needs_curve if CETL is below 1.15 times CETO; else passes, or unknown"),
    ),
)
VRR = DeclaredTable(
    "vrr",
    "The points of each Variable Resource Requirement curve",
    ("area", "curve", "point"),
    (
        text("area", "RTO or a modelled LDA"),
        text("curve", "base, or prd after the shift for price-responsive demand"),
        Column("point", "integer", "1, 2, ... from left to right"),
        text("label", "The point's name in PJM's postings, as in a, b1 or prd1"),
        number("ucap_mw", "Quantity"),
        number("price_usd_per_mw_day", "Price per unforced MW"),
    ),
)
TABLES = (NET_CONE, VRR)
