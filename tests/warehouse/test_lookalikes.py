import re

import pytest
from markets import HUB, Market

import eas
from eas.settings.resolve import load_run
from eas.workflows.check import check


def test_a_run_that_lacks_a_series_names_what_looks_like_it_and_a_name_settles_it(tmp_path):
    market = Market(tmp_path).lmp("WESTRN HUB").power(HUB).gas("HENRY").spot("HENRY NEW").spot("WAHA")
    run_file = market.write()
    (tmp_path / "in" / "vendor.csv").write_text("Gas Day,TCO,Henry Hub TX,Katy\n2019-01-01,3,3,3\n")
    with pytest.raises(eas.EasError) as refusal:
        market.run()
    for said in (str(refusal.value), "\n".join(check(load_run(run_file), market.workspace).warnings)):
        alike = dict(re.findall(r"For (.*), the files hold names that look like it: (.*?)\. They", said))
        assert alike == {
            "gas_spot HENRY": "'Henry Hub TX' (skipped in vendor.csv), 'HENRY NEW'",
            "lmp WESTERN HUB": "'WESTRN HUB'",
        }
    named = market.run(ingest__names={"HENRY NEW": "HENRY", "WESTRN HUB": HUB})
    assert named.table("offsets").height == 1
