from decimal import Decimal
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eas.capacity.posted import posted_offsets
from eas.capacity.vrr import price_at, requires_own_curve
from eas.errors import EasError

YEARS = [f"{year}/{year + 1}" for year in range(2015, 2030)]


@pytest.fixture(scope="module")
def rto(tables):
    """The RTO's curves for 120,000 MW, a gross CONE of $500/MW-day UCAP and an offset in the same unit."""

    def compute(year, offset, planning=None):
        start = int(year[:4])
        ucap_days = (366 if start % 4 == 3 else 365) * 0.8
        figures = {
            "gross_cone_usd_per_mw_year.1": 100000,
            "rto_gross_cone_usd_per_mw_year": round(500 * ucap_days),
            "fpr": 1.1,
            "areas.RTO": {
                "reliability_requirement_mw": 120000,
                "frr_peak_load_mw": 0,
                "ee_addback_mw": 0,
                "prd_mw": 0,
            },
            **({"pool_eford": 0.2, "irm": 0.2} if start < 2025 else {"reference_elcc": 0.8}),
            **({"areas.RTO.short_term_target_mw": 3000} if start < 2018 else {}),
        }
        return tables(year, {"RTO": offset * ucap_days}, figures | (planning or {})).curves["RTO"]

    return compute


def plain(points):
    return [(label, float(mw), float(price)) for mw, price, label in points]


@pytest.mark.parametrize(
    ("year", "mw", "prices"),
    [
        ("2015/2016", [114000, 118000, 122000, 122000], [600, 400, 80, 0]),
        ("2017/2018", [114000, 118000, 122000, 122000], [600, 400, 80, 0]),
        ("2018/2019", [119800, 122900, 128800], [600, 300, 0]),
        ("2021/2022", [119800, 122900, 128800], [600, 300, 0]),
        ("2022/2023", [118800, 121900, 127800], [600, 300, 0]),
        ("2024/2025", [118800, 121900, 127800], [600, 300, 0]),
        ("2025/2026", [118680, 121920, 128160], [600, 300, 0]),
        ("2027/2028", [118800, 121800, 125400], [700, 300, 0]),
        ("2028/2029", [118800, 121800, 127200], [500, 250, 0]),  # 1.15 x 500 - 0.75 x 100, and half
    ],
)
def test_each_shape_without_a_collar(rto, year, mw, prices):
    assert plain(rto(year, 100, {"collar": False})["base"]) == list(zip("abcd", mw, prices, strict=False))


def test_point_1_has_a_least_price(rto):
    assert rto("2022/2023", 400)["base"][0].price_usd_per_mw_day == 500
    assert rto("2028/2029", 700, {"collar": False})["base"][0].price_usd_per_mw_day == 100


@pytest.mark.parametrize(
    ("cap", "floor", "expected"),
    [  # on (118,800, 700), (121,800, 300), (125,400, 0); the collar is in ICAP, so 400 is 500
        (400, 200, [(120300, 500), (121800, 300), (122400, 250), (125400, 250)]),
        (400, 320, [(120300, 500), (121050, 400), (125400, 400)]),
        (400, 240, [(120300, 500), (121800, 300), (125400, 300)]),
        (200, 80, [(122400, 250), (124200, 100), (125400, 100)]),
        (800, 80, [(118800, 700), (121800, 300), (124200, 100), (125400, 100)]),
        (800, 640, [(118800, 800), (125400, 800)]),
    ],
)
def test_the_collar_cuts_the_curve_wherever_it_falls(rto, cap, floor, expected):
    collar = {"cap_icap_usd_per_mw_day": cap, "floor_icap_usd_per_mw_day": floor}
    assert [point[1:] for point in plain(rto("2026/2027", 100, {"collar": collar})["base"])] == expected


def test_prd_moves_only_what_is_at_or_above_its_reservation_price(rto):
    def with_prd(reservation):
        return rto(
            "2022/2023", 100, {"areas.RTO.prd_mw": 1000, "prd_reservation_usd_per_mw_day": reservation}
        )

    assert plain(with_prd(450)["prd"]) == [
        ("a1", 117700, 600),
        ("prd1", 119250, 450),
        ("prd2", 120350, 450),
        ("b", 121900, 300),
        ("c", 127800, 0),
    ]
    assert with_prd(601)["prd"] == with_prd(601)["base"]
    assert list(rto("2022/2023", 100)) == ["base"]


def test_curves_match_points_that_pjm_posted(tables):
    old, new = (tables(year, posted_offsets(year)).curves for year in ("2022/2023", "2026/2027"))
    assert plain(old["DEOK"]["base"]) == [("a", 7178.0, 335.45), ("b", 7370.3, 167.72), ("c", 7736.2, 0)]
    assert plain(new["RTO"]["prd"]) == [
        ("a1", 134781.8, 329.17),
        ("prd1", 136255.9, 177.24),
        ("b2", 136361.4, 177.24),
        ("c", 140572.9, 177.24),
    ]
    assert "AECO" not in new and "JCPL" in new and "JCPL" not in old


def test_the_price_at_a_quantity(rto):
    dropping, collared = rto("2015/2016", 100)["base"], rto("2026/2027", 100)["base"]
    assert [price_at(dropping, mw) for mw in (0, 115000, 120000, 122000, 122000.1)] == [600, 550, 240, 80, 0]
    assert price_at(collared, 0) == Decimal("320.94")  # 256.75 / 0.8
    assert price_at(collared, 1e6) == Decimal("172.81")  # 138.25 / 0.8


@given(
    st.sampled_from(YEARS),
    st.floats(-50, 900),
    st.floats(0, 5000),
    st.floats(0, 5000),
    st.floats(0.01, 800),
    st.lists(st.floats(1.1e5, 1.35e5), min_size=2, max_size=2).map(sorted),
)
def test_a_curve_never_rises_to_the_right(rto, year, offset, prd_mw, addback_mw, reservation, quantities):
    changes = {"areas.RTO.prd_mw": prd_mw, "areas.RTO.ee_addback_mw": addback_mw}
    curves = rto(year, offset, changes | {"prd_reservation_usd_per_mw_day": reservation})
    for points in curves.values():
        for left, right in pairwise(points):
            assert left.ucap_mw <= right.ucap_mw
            assert left.price_usd_per_mw_day >= right.price_usd_per_mw_day >= 0
        assert price_at(points, quantities[0]) >= price_at(points, quantities[1])


def test_the_test_for_a_separate_curve_is_strict_and_exact():
    assert requires_own_curve(3449.9, 3000, 1.15)
    assert not requires_own_curve(3450, 3000, 1.15)
    assert not requires_own_curve(115, 100, 1.15)
    assert not requires_own_curve(4375, -7440, 1.15)


def test_an_lda_that_needs_a_curve_and_lacks_its_figures_is_named(tables):
    result = tables("2022/2023", {"AECO": 1e4}, {"areas.AE": {"ceto_mw": 1000, "cetl_mw": 1100}})
    assert result.net_cone["cetl_test"].to_list() == ["needs_curve"]
    assert result.vrr.is_empty()
    assert "planning.areas.AECO.reliability_requirement_mw" in result.warnings[0]


def test_frr_load_in_an_lda_needs_its_internal_share(tables):
    area = {"reliability_requirement_mw": 3000, "frr_peak_load_mw": 100}
    result = tables("2022/2023", {"AECO": 1e4}, {"areas.AECO": area})
    assert result.vrr.is_empty()
    assert "planning.areas.AECO.min_internal_share" in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"curve.prices": [[{"net_cone": 1}], [{"net_cone": 2}], []]}, "rise to the right"),
        ({"areas.RTO.frr_peak_load_mw": 2e5}, "leaves nothing of RTO"),
    ],
)
def test_an_impossible_curve_is_refused(rto, changes, message):
    with pytest.raises(EasError, match=message):
        rto("2022/2023", 100, changes)
