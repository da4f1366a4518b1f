import json
from pathlib import Path

import polars as pl
import pytest

from eas.capacity import queries
from eas.capacity.given_offsets import read_offsets
from eas.capacity.posted import posted_offsets
from eas.errors import EasError
from eas.pjm.periods import DeliveryYear


@pytest.fixture
def offsets_file(tmp_path):
    def write(*rows):
        path = tmp_path / "offsets.csv"
        path.write_text("\n".join(["location,net_eas_usd_per_mw_year", *rows, ""]))
        return path

    return write


@pytest.fixture
def net_cone(cli, tmp_path, offsets_file):
    def run(year, rows, *args, status=0):
        (tmp_path / "run.toml").write_text(f'delivery_year = "{year}"')
        return cli(
            "net-cone", "run.toml", "--offsets", offsets_file(*rows), *args, status=status, cwd=tmp_path
        )

    return run


def test_curves_prices_and_an_aggregates_charge_as_json(net_cone):
    asked = ["--price-at", "pjm=139,656.3", "--part", "PEPCO=6", "--part", "BGE=-3", "--part", "RTO=-7"]
    done = net_cone("2022/2023", ['PJM,"$16,924.00"', "BC,31273"], *asked, "--json")
    result = json.loads(done.stdout)
    assert [row["net_cone_ucap_usd_per_mw_day"] for row in result["net_cone"]] == [226.37, 260.50]
    for name in ("net_cone", "vrr"):
        published = pl.read_parquet(Path(result["release"]) / f"{name}.parquet")
        assert published.select(*result[name][0]).to_dicts() == result[name]
    assert "SWMAAC needs PEPCO; MAAC needs AECO" in result["warnings"][0]
    assert result["prices"][0] == {
        "area": "RTO",
        "curve": "base",
        "ucap_mw": 139656.3,
        "price_usd_per_mw_day": 195.38,
    }
    # 0.3 x 2,614.25 + 0.7 x 3,008.33 = 2,890.106
    assert result["aggregate"] == {
        "shortfall_mw": 4,
        "charge_rate_usd_per_mwh": 2890.11,
        "charge_usd_per_hour": 11560.42,
    }


def test_the_summary_says_what_is_reported_and_what_is_not_used(net_cone):
    done = net_cone("2028/2029", [f"{name},{usd}" for name, usd in posted_offsets("2028/2029").items()])
    assert "325.69" in done.stdout and "documents: planning.collar, planning.curve" in done.stdout
    assert done.stderr.count("is not used") == 1


def test_a_year_without_figures_is_an_error(net_cone, tmp_path):
    assert "planning.gross_cone_usd_per_mw_year" in net_cone("2019/2020", ["RTO,1"], status=2).stderr
    assert not (tmp_path / "eas-workspace").exists()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["PEPKO,1"], "line 2.*Did you mean PEPCO"),
        (["PS,1", "PSEG,2"], "line 3.*second offset"),
        (["PEPCO,lots"], "lots"),
        (["PEPCO,200000000"], "too large"),
        (["MAAC,1"], "no offset for a zone"),
    ],
)
def test_a_bad_offsets_file_is_refused(offsets_file, rows, message):
    with pytest.raises(EasError, match=message):
        read_offsets(offsets_file(*rows), DeliveryYear(2026))


def test_doubtful_rows_are_pointed_out(offsets_file):
    given = read_offsets(offsets_file("BGE,85.7", "MAAC,30000", "Western Hub,30000"), DeliveryYear(2026))
    unused, small = given.warnings
    assert given.offsets == {"BGE": 85.7}
    assert "MAAC, WESTERN HUB are not used" in unused and "BGE are below $1,000" in small


def test_a_question_that_cannot_be_answered_says_why(tables):
    result = tables("2022/2023", {"AECO": 1e4, "RTO": 1e4})
    with pytest.raises(EasError, match="AECO has no VRR curve here; those with one are: RTO"):
        queries.prices_at(result, "AECO", 100)
    with pytest.raises(EasError, match="AECO has no non-performance charge rate"):
        queries.charge_for_parts(result, [("AECO", -1)])
    for text in ("135000", "RTO=", "RTO=1,5", "RTO=nan"):
        with pytest.raises(EasError, match="is not an area and its MW"):
            queries.area_and_mw("--price-at", text)
