import pytest

from eas.pjm import places
from eas.settings.model import Settings
from eas.settings.resolve import default_run

GAS = {
    "HENRY": ["Henry Hub ($/MMBtu)", "HH", "Platts Gas Daily Henry Hub", "Henry Hub Natural Gas Spot Price"],
    "CHICAGO": ["Chicago city-gates", "Chicago Citygate", "NGI Chicago CG"],
    "DOMINION_SOUTH": [
        "Dominion, South Point",
        "Dom South",
        "Eastern Gas, South",
        "Dom-SP",
        "EGTS South",
        "Eastern Gas South (fka Dominion South)",
    ],
    "MICHCON": ["Mich Con city-gate", "Michigan Consolidated", "MichCon CG"],
    "TCO": ["Columbia Gas, App.", "Columbia Gas, Appalachia", "TCO Pool", "Columbia Gas TCO"],
    "TETCO_M3": ["Texas Eastern, M-3", "Tx. Eastern M3", "Tetco M-3 delivered", "Texas Eastern Zone M-3"],
    "TRANSCO_Z5": ["Transco, zone 5 delivered", "Transco Zn5", "Transco, zone 5 del."],
    "TRANSCO_Z6_NY": [
        "Transco, zone 6 N.Y.",
        "Transco-Z6 (NY)",
        "Transco Zone 6 New York",
        "Transcontinental Gas Pipe Line Zone 6 NY",
        "TZ6NY",
    ],
    "TRANSCO_Z6_NNY": ["Transco, zone 6 non-N.Y.", "Transco Zone 6 Non-New York", "Z6 NNY"],
}
OTHER_POINTS = [
    *(
        "Transco-Z5 South",
        "Transco Zone 5 North",
        "Transco Zone 6",
        "Transco-Z6 (non-NY north)",
        "Transco Z4",
        "Transco Z5 (South)",
        "EGT-South",  # Enable's, in Oklahoma
        "Chicago Citygates (Nicor)",
        "TCO (Henry Hub)",
    ),
    *("TETCO-M2", "TETCO M3 (receipt)", "TETCO M3 basis", "Columbia Gulf", "Columbia", "TCO-A04 Pool"),
    *(
        "Dominion North",
        "Eastern Gas-North",
        "Dominion",
        "NYMEX Henry Hub",
        "Henry Hub Bidweek",
        "Chicago Hub",
    ),
]
NODES = {
    "WESTERN HUB": ["PJM Western Hub", "West Hub", "PJM West", "PJM WH"],
    "AEP-DAYTON HUB": [
        "AD Hub",
        "AEP Dayton",
        "PJM AEP/Dayton Hub",
        "American Electric Power Co., Inc - Dayton",
    ],
    "N ILLINOIS HUB": ["NI Hub", "Northern Illinois Hub", "North Illinois Hub", "PJM N. Illinois"],
    "BGE": ["Baltimore Gas & Electric", "Baltimore Gas and Electric Company", "BG&E", "PJM BGE Zone"],
    "PENELEC": ["First Energy - Pennsylvania Electric Company"],
    "PJM-RTO": ["PJM Total", "PJM RTO", "PJM"],
}
OTHER_NODES = ["DOMINION HUB", "AEP GEN HUB", "CHICAGO HUB", "WEST INT HUB", "EASTERN HUB", "WEST", "Total"]


@pytest.mark.parametrize(("known", "spellings"), [(places.known_gas_point, GAS), (places.known_node, NODES)])
def test_the_trades_spellings(known, spellings):
    expected = {spelling: name for name, some in spellings.items() for spelling in some}
    assert {spelling: known(spelling) for spelling in expected} == expected


def test_other_places_are_never_merged_with_ours():
    assert list(filter(places.known_gas_point, OTHER_POINTS)) == []
    assert list(filter(places.known_node, OTHER_NODES)) == []


def test_no_spelling_in_the_data_is_taken_for_another_place():
    for market, known in (("gas", places.known_gas_point), ("power", places.known_node)):
        for name, spellings in places._SPELLINGS[market].items():
            assert {known(spelling) for spelling in (name, *spellings)} == {name}


def test_only_a_slip_is_said_to_mean_one_of_ours():
    assert places.probably_meant("TETKO M3", places.GAS_POINTS) == "TETCO_M3"
    assert places.probably_meant("DOMINON SOUTH", places.GAS_POINTS) == "DOMINION_SOUTH"
    real = ["Transco-Z5 South", "TETCO-M2", "Dominion North", "Columbia Gulf", "Transco Zone 6", "Transco Z4"]
    assert [name for name in real if places.probably_meant(name, places.GAS_POINTS)] == []
    assert places.probably_meant("EASTERN HUB", places.HUBS) is None


def test_lookalikes_come_closest_first():
    held = ["Waha", "HENRY", "Transco-Z5 South", "Transco-Z6 (non-NY north)", "TRANSCO_Z6_NNY"]
    assert places.lookalikes("TRANSCO_Z6_NNY", held)[0] == "Transco-Z6 (non-NY north)"
    assert places.lookalikes("TRANSCO_Z5", held)[0] == "Transco-Z5 South"
    assert places.lookalikes("MICHCON", held) == []
    assert places.lookalikes("DOM", ["DOMINION HUB (35010337)", "PEPCO"]) == ["DOMINION HUB (35010337)"]


def test_a_run_file_takes_the_trades_names_but_a_releases_settings_keep_their_own():
    settings = default_run("2026/2027", {"fuel.points.BGE": "Columbia Gas"}).settings
    assert settings.fuel.points["BGE"] == "TCO"
    stored = settings.model_dump(mode="json")
    stored["fuel"]["points"]["BGE"] = "COLUMBIA GAS"  # a point of its own, in the first release
    assert Settings.model_validate(stored).fuel.points["BGE"] == "COLUMBIA GAS"
