"""What the report says in words, on a market whose figures can be worked on paper."""

import html
import re
import tomllib
from importlib.resources import files

import pytest
from markets import ALWAYS_ON, HUB, Market

import eas
from eas.release.reading import settings_of
from eas.report.gas import GAS, SPREAD, spark_spreads
from eas.report.page import render_report, sections
from eas.report.words import sentence_words, setting_words
from eas.settings.resource import Resource


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    market = Market(tmp_path_factory.mktemp("flat")).lmp(HUB, 45.0).power(HUB, on=50.0, off=50.0)
    run_file = market.spot("HENRY", 2.0).gas("HENRY").write()
    run_file.write_text(run_file.read_text() + ALWAYS_ON)
    return lambda **changes: eas.run(run_file, workspace=market.workspace, overrides=changes)


def words(page):
    """Of the page's body, without its scripts."""
    return html.unescape(re.sub("<[^>]+>", " ", page.decode().partition("<main>")[2].partition("</main>")[0]))


def title_of(page):
    return html.unescape(re.search("<title>(.*?)</title>", page.decode())[1])


def brief(release):
    return " ".join(getattr(block, "text", "") for block in sections(release)[0].blocks)


def test_it_opens_with_the_figure_and_what_drives_it(flat):
    release = flat()
    text, page = brief(release), render_report(release)
    assert text.startswith("The Net E&AS offset for WESTERN HUB in 2022/2023 is $175,200 per MW-year.")
    assert "$50.00/MWh on-peak and $3.00/MMBtu, for a spread of $20.00/MWh" in text
    assert "runs 8,760 hours a year. Each MW earns $438,000 from energy, and costs $262,800" in text
    assert "what-if" not in (text + title_of(page)).lower()
    for phrase in ("combustion turbine of 367 MW", "A shape year is", "forbids non-members to redistribute"):
        assert phrase in words(page)


def test_a_what_if_says_so_even_under_a_users_title_which_stays_text(flat, tmp_path):
    release = flat(**{"shifts.gas_usd_per_mmbtu": 1})
    assert "Shift in gas forwards ($/MMBtu): 1" in brief(release) and "spread of $10.00" in brief(release)
    assert title_of(render_report(release)).startswith("What-if")
    page = eas.write_report(
        release, tmp_path / "r.html", title="Gas, <b>up</b>", author='"A" & <i>'
    ).read_bytes()
    assert title_of(page) == "What-if: Gas, <b>up</b>" and 'By "A" & <i>.' in words(page)
    assert b"<b>up" not in page and b"& <i>" not in page
    with pytest.raises(eas.EasError, match="title must be some text"):
        render_report(release, " ")


def test_the_spread_of_a_historical_run_is_of_the_prices_as_they_were(flat):
    release = flat(method="historical")
    spreads = spark_spreads(release, settings_of(release))
    assert spreads.height == 24
    assert set(spreads[GAS]) == {2.0} and set(spreads[SPREAD]) == {45 - 10 * 2.0}


def test_beside_pjms_figure_it_says_whether_the_two_are_like_for_like(tmp_path):
    (tmp_path / "run.toml").write_text('delivery_year = "2022/2023"\n')

    def page(offsets, **overrides):
        release = eas.net_cone(tmp_path / "run.toml", offsets, workspace=tmp_path, overrides=overrides)
        return words(render_report(release))

    assert "They are like for like" in page("posted")
    assert "not like for like" in page({"RTO": 20_000})
    assert "not like for like" in page("posted", **{"planning.pool_eford": 0.1})
    page("posted", delivery_year="2021/2022")
    assert "not those that it posted for this year" in page("2021/2022")


def test_every_setting_that_a_tornado_draws_has_words(scenarios):
    data = files("eas.data")
    listed = tomllib.loads(data.joinpath("setting_words.toml").read_text("utf-8"))
    bars = tomllib.loads(data.joinpath("sensitivity.toml").read_text("utf-8"))
    assert {*bars, *(f"resource.{name}" for name in Resource.model_fields)} - set(listed) == set()
    [tornado] = [section for section in sections(scenarios) if section.title == "Sensitivity"]
    labels = tornado.blocks[1].options["PEPCO"][0].traces[0]["y"]
    assert any(label.startswith("Heat rate at full load") and "MMBtu/MWh" in label for label in labels)
    assert not [label for label in labels if "_" in label]


def test_settings_without_words_of_their_own_are_still_readable():
    assert setting_words("types.battery.duration_hours") == "Types, battery, duration (hours)"
    assert setting_words("planning.gross_cone_usd_per_mw_year.1") == "Gross CONE, 1 ($/MW-year)"
    assert sentence_words("ancillary.products is []; the default is ['non_synchronized'].") == (
        "Ancillary services sold: none; the default is non synchronized."
    )
    assert sentence_words("forwards.curves is used: my_desk.csv stands in.") == "my_desk.csv stands in."


def test_a_case_of_another_year_is_not_passed_off_as_this_years_offset(scenarios):
    assert re.search(r"the offset for another delivery year, 2027/2028, is \$[\d,]+\.", brief(scenarios))
    assert "named cases, the offset runs" not in brief(scenarios)


def test_it_says_when_the_rtos_offset_is_a_blend_of_zones(variant):
    assert "The offset for the RTO is a percentile of the zones: " in brief(variant("percentile"))
    assert "percentile" not in brief(variant("some"))


def test_net_cone_from_a_what_ifs_offsets_says_so_and_claims_no_freedom_from_assumptions(variant, tmp_path):
    (tmp_path / "run.toml").write_text('delivery_year = "2022/2023"\n')
    source = variant("one", {"resource.min_run_hours": 12})
    release = eas.net_cone(tmp_path / "run.toml", source, workspace=tmp_path)
    assert re.search("those of a what-if, which changes .*min_run_hours", words(render_report(release)))
    assert "Whatever was assumed in making the offsets is not counted" in brief(release)
