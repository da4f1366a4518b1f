"""Made-up hourly and daily history: weather moves load and gas, and both move power prices."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from eas.demo.span import PLAIN, Span
from eas.pjm import places
from eas.pjm.periods import Floats, Hours, days_between, hours_between, is_business_day, midnight_utc

HUB_WEST, HUB_AEP, HUB_ILLINOIS = places.HUBS

# Mean load in MW, and congestion as a share of the system price in tight hours.
ZONES = {
    "AECO": (1150, -0.10), "DPL": (2100, 0.06), "JCPL": (2600, -0.09), "PECO": (4600, -0.12),
    "PSEG": (4900, -0.07), "RECO": (170, -0.04), "BGE": (3600, 0.20), "PEPCO": (3400, 0.15),
    "METED": (1800, -0.05), "PENELEC": (2000, -0.04), "PPL": (4600, -0.13), "APS": (5600, 0.03),
    "DOM": (11400, 0.11), "AEP": (14600, 0.00), "OVEC": (60, -0.03), "ATSI": (7700, 0.03),
    "DAY": (2000, 0.02), "DEOK": (3100, 0.04), "EKPC": (1500, -0.02), "DUQ": (1550, 0.02),
    "COMED": (11100, -0.17),
}  # fmt: skip
CONGESTION = {zone: share for zone, (_, share) in ZONES.items()}
CONGESTION |= {HUB_WEST: 0.03, HUB_AEP: -0.01, HUB_ILLINOIS: -0.18, places.RTO_NODE: 0.0}
LOSS_PER_CONGESTION = 0.15
# Basis to Henry Hub in $/MMBtu: in mild weather, and the addition on a cold day.
GAS_BASIS = {
    "HENRY": (0.0, 0.1), "CHICAGO": (-0.15, 0.4), "DOMINION_SOUTH": (-0.42, 0.3), "MICHCON": (-0.15, 0.25),
    "TCO": (-0.3, 0.2), "TETCO_M3": (-0.4, 2.2), "TRANSCO_Z6_NNY": (-0.25, 2.5), "TRANSCO_Z5": (0.1, 2.5),
    "TRANSCO_Z6_NY": (-0.2, 3.0),
}  # fmt: skip


def wander(rng: np.random.Generator, steps: int, memory: float) -> Floats:
    """Noise of unit variance that forgets its past over about `memory` steps."""
    kernel = np.exp(-np.arange(int(6 * memory)) / memory)
    return np.convolve(rng.normal(size=steps + len(kernel) - 1), kernel / np.linalg.norm(kernel), "valid")


@dataclass(frozen=True)
class System:
    """What every zone's prices have in common."""

    days: list[date]
    hours: Hours
    demand: Floats  # 1 is the mean
    gas: dict[str, Floats]
    energy: dict[str, Floats]  # by market

    @property
    def time_utc(self) -> pl.Series:
        return pl.Series(self.hours.time_utc).dt.replace_time_zone("UTC")


def system(rng: np.random.Generator, span: Span = PLAIN) -> System:
    hours, days = hours_between(span.first_day, span.last_day), days_between(span.first_day, span.last_day)
    season = np.cos(2 * np.pi * (np.arange(len(days)) - 202) / 365.25)  # 1 in late July
    warmth = season + 0.27 * wander(rng, len(days), 4)
    heat, cold = np.maximum(warmth - 0.35, 0), np.maximum(-warmth - 0.3, 0)
    henry = 2.75 * np.exp(0.09 * wander(rng, len(days), 45))
    gas = {
        point: henry + mild + winter * cold**3 * 1.4 + 0.03 * wander(rng, len(days), 3)
        for point, (mild, winter) in GAS_BASIS.items()
    }

    def hump(centre: float, width: float) -> Floats:
        return np.asarray(np.exp(-(((hours.clock_hour - centre) / width) ** 2)))

    workday = np.array([is_business_day(day) for day in days])[hours.day]
    demand = (
        0.74
        + hump(14, 7.5) * (0.15 + 0.08 * workday)
        + heat[hours.day] * (0.12 + 0.42 * hump(16, 4.5))
        + cold[hours.day] * (0.2 + 0.17 * hump(7.5, 2) + 0.15 * hump(18.5, 2.5))
        + 0.012 * wander(rng, len(hours), 6)
    )
    marginal_gas = (0.65 * gas["TCO"] + 0.35 * gas["TETCO_M3"])[hours.gas_day]
    implied_heat_rate = 8.7 * np.exp(2.1 * (demand - 1) + 0.07 * wander(rng, len(hours), 20))
    day_ahead = 2 + implied_heat_rate * marginal_gas
    spikes = (rng.random(len(hours)) < 0.006 * demand**4) * rng.exponential(90, len(hours))
    real_time = day_ahead * np.exp(0.2 * wander(rng, len(hours), 2.5) - 0.04) + spikes
    return System(days, hours, demand, gas, {"DA": day_ahead, "RT": real_time})


def _since_joining(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    joined = places.ZONES[name].joined if name in places.ZONES else None
    return frame.filter(pl.col("time_utc") >= midnight_utc(joined)) if joined else frame


def node_lmps(rng: np.random.Generator, base: System, node: str, congestion_share: float) -> pl.DataFrame:
    frames = []
    tightness = np.clip((base.demand - 0.7) / 0.45, 0, 1.5)
    local = 0.0 if node == places.RTO_NODE else 0.035 * wander(rng, len(base.hours), 12)
    for market, energy in base.energy.items():
        congestion = np.round(energy * tightness * (congestion_share + local), 2)
        loss = np.round(energy * LOSS_PER_CONGESTION * congestion_share, 2)
        total = np.round(np.round(energy, 2) + congestion + loss, 2)
        columns = {"node": node, "market": market, "lmp": total, "congestion": congestion, "loss": loss}
        frames.append(pl.DataFrame({"time_utc": base.time_utc, **columns}))
    return _since_joining(pl.concat(frames), node)


def lmp(rng: np.random.Generator, base: System) -> pl.DataFrame:
    return pl.concat(node_lmps(rng, base, node, share) for node, share in CONGESTION.items())


def load(rng: np.random.Generator, base: System) -> pl.DataFrame:
    frames = []
    for zone, (mean_mw, _) in ZONES.items():
        load_mw = np.round(mean_mw * base.demand * (1 + 0.02 * wander(rng, len(base.hours), 24)), 1)
        frames.append(
            _since_joining(pl.DataFrame({"time_utc": base.time_utc, "zone": zone, "load_mw": load_mw}), zone)
        )
    return pl.concat(frames)


def ancillary(rng: np.random.Generator, base: System) -> pl.DataFrame:
    real_time, count = base.energy["RT"], len(base.hours)
    synchronized = (
        0.25 * np.maximum(real_time - 38, 0) * rng.exponential(1, count) * (rng.random(count) < 0.7)
    )
    prices = {
        "synchronized": synchronized,
        "non_synchronized": 0.3 * synchronized * (rng.random(count) < 0.25),
        "regulation": 0.55 * real_time * np.exp(0.45 * wander(rng, count, 3) - 0.1),
    }
    return pl.concat(
        pl.DataFrame({"time_utc": base.time_utc, "product": product, "price": np.round(price, 2)})
        for product, price in prices.items()
    )


def gas_spot(base: System) -> pl.DataFrame:
    return pl.concat(
        pl.DataFrame({"gas_day": base.days, "point": point, "price": np.round(price, 3)})
        for point, price in base.gas.items()
    )
