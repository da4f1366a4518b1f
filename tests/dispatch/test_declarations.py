"""What other code reads from a parameter's declaration."""

import numpy as np

import eas
from eas.dispatch import kernels
from eas.dispatch.peak_hour import peak_hour_year
from eas.dispatch.settlement import FuelAdders
from eas.dispatch.thermal import unit_record
from eas.dispatch.types import plant_types
from eas.forwards.market import Prices
from eas.pjm.periods import calendar_hours
from eas.settings.parameters import traits_of
from eas.settings.resource import OPTIMISED_ONLY, Resource

FIRST_RELEASED = {
    "max_mw", "min_mw", "heat_rate_mmbtu_per_mwh", "vom_usd_per_mwh", "start_cost_usd", "start_fuel_mmbtu",
    "min_run_hours", "min_down_hours", "synchronized_mw", "non_synchronized_mw", "regulation_mw",
    "offer_adder", "adder_is_cost", "eford", "planned_outage", "co2_lb_per_mmbtu", "nox_lb_per_mmbtu",
    "so2_lb_per_mmbtu", "fixed_revenue_usd_per_mw_year",
}  # fmt: skip


def test_a_release_that_lacks_a_later_parameter_loads_without_it():
    """Any default but None would also add a row to the release's `unit_parameters`."""
    stored = eas.reference_resource("2022/2023").model_dump(mode="json", include=FIRST_RELEASED)
    assert {key for key, value in Resource.model_validate(stored) if value is not None} == FIRST_RELEASED


def test_the_kernels_record_is_filled_by_name():
    resource = eas.reference_resource("2022/2023", min_run_hours=5, min_down_hours=7)
    (unit,) = np.array([unit_record(resource, FuelAdders(0.2, 0.3), ["regulation"])], kernels.UNIT)
    expected = {"min_mw": 244, "start_fuel_mmbtu": 491, "min_run_hours": 5, "min_down_hours": 7}
    expected |= {"transport_usd_per_mmbtu": 0.2, "synchronized_mw": 0, "regulation_mw": 61.5}
    assert {name: unit[name] for name in expected} == expected


def test_peak_hour_dispatch_ignores_just_the_keys_declared_so():
    hours, resource = calendar_hours(2019), eas.reference_resource("2022/2023")
    lmp = 20.0 + 3 * hours.clock_hour
    prices = Prices(lmp, lmp, *np.full((4, len(hours)), 3.0))
    # The allowances and the fixed revenue are added outside the dispatch.
    elsewhere = {"co2_lb_per_mmbtu", "nox_lb_per_mmbtu", "so2_lb_per_mmbtu", "fixed_revenue_usd_per_mw_year"}

    def earned(**changes):
        return peak_hour_year(resource.model_copy(update=changes), FuelAdders(), prices, hours)[1]

    numbers = {key: value for key, value in resource if type(value) in (int, float) and key not in elsewhere}
    ignored = {key for key, value in numbers.items() if earned(**{key: value + 0.5}) == earned()}
    assert ignored == OPTIMISED_ONLY & numbers.keys()
    assert len(ignored) >= 7


def test_a_fleets_column_has_one_meaning_for_every_type():
    declared = {item for plant in plant_types().values() for item in traits_of(plant).items()}
    assert len(declared) == len(dict(declared))
