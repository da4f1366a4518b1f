"""A made-up fleet with every resource type, and the figures that users must otherwise give."""

import numpy as np
import polars as pl

from eas.demo import history
from eas.pjm.periods import Floats

BUSES = {"DEMO BUS NORTH": -0.07, "DEMO BUS SOUTH": 0.19}  # and their congestion, as for zones
WIND_CAPACITY_MW = 8000
UNITS = """\
unit,type,zone,bus,gas_point,max_mw,min_mw,heat_rate_mmbtu_per_mwh,gross_cone_usd_per_mw_day,synthetic
Demo turbine,combustion_turbine,PEPCO,DEMO BUS SOUTH,TRANSCO_Z6_NNY,400,250,9.0,280,true
Demo combined cycle,combined_cycle,PENELEC,DEMO BUS NORTH,,,,,310,true
Demo coal,coal,AEP,,,,,,,true
Demo nuclear,nuclear,PECO,,,1100,,,,true
Demo fixed solar,solar_fixed,DOM,,,80,,,250,true
Demo tracking solar,solar_tracking,DOM,,,150,,,,true
Demo onshore wind,wind_onshore,COMED,,,200,,,,true
Demo offshore wind,wind_offshore,AECO,,,800,,,,true
Demo battery,battery,BGE,,,50,,,480,true
"""
SETTINGS = f"""\
fleet = "units.csv"

# Every figure below is MADE UP. eas has no default for these: give your own.
[floors]
escalation = 1.25

[types]
combustion_turbine.ucap_factor = 0.92
wind_offshore.ucap_factor = 0.27
battery.ucap_factor = 0.95
generation_backed_demand.ucap_factor = 1.09
nuclear = {{ ucap_factor = 0.98, availability = 0.93, several_units = true }}
solar_fixed = {{ ucap_factor = 0.4, profile = "solar_fixed.csv" }}
solar_tracking = {{ ucap_factor = 0.6, profile = "solar_tracking.csv" }}
wind_onshore = {{ ucap_factor = 0.17, feed_area = "RTO", feed_capacity_mw = {WIND_CAPACITY_MW} }}

[types.combined_cycle]
ucap_factor = 0.96
start_cost_usd = 30000
start_fuel_mmbtu = 2000
synchronized_mw = 100
regulation_mw = 50

[types.coal]
ucap_factor = 0.88
fuel_usd_per_mmbtu = 1.9
min_mw = 260
min_run_hours = 24
min_down_hours = 12
start_cost_usd = 60000
start_fuel_mmbtu = 3000
synchronized_mw = 30
regulation_mw = 20
eford = 0.1
co2_lb_per_mmbtu = 205
nox_lb_per_mmbtu = 0.07
so2_lb_per_mmbtu = 0.1
"""


def solar_profile(flatness: float) -> pl.DataFrame:
    """A day's arc for each month. Tracking flattens it."""
    month, hour = np.divmod(np.arange(288), 24)
    summer = np.cos(2 * np.pi * (month - 5.2) / 12)
    noon = 12.0 + ((month >= 2) & (month <= 9))
    height: Floats = np.cos(np.clip((hour + 0.5 - noon) / (12 + 2.6 * summer), -0.5, 0.5) * np.pi).round(9)
    share = height ** (1 / flatness) * (0.58 + 0.1 * summer)
    return pl.DataFrame({"month": month + 1, "hour": hour, "capacity_factor": share.round(3)})


def wind_feed(rng: np.random.Generator, base: history.System) -> pl.DataFrame:
    winter = np.cos(2 * np.pi * (base.hours.month - 1) / 12)
    share = 0.9 / (1 + np.exp(0.9 - 0.5 * winter - history.wander(rng, len(base.hours), 14)))
    columns = {"area": "RTO", "technology": "wind", "generation_mw": (share * WIND_CAPACITY_MW).round(1)}
    return pl.DataFrame({"time_utc": base.time_utc, **columns})


def bus_lmps(rng: np.random.Generator, base: history.System) -> pl.DataFrame:
    return pl.concat(history.node_lmps(rng, base, bus, share) for bus, share in BUSES.items())
