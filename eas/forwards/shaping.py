"""Shaping a monthly forward to hours or days. Att. DD 5.10(a)(v-1)(C)(5) and (E)(5)."""

from dataclasses import dataclass

import numpy as np

from eas.pjm.periods import Flags, Floats, Ints

# Under this mean, a ratio would blow noise up into spikes, or flip their sign.
LOWEST_SCALED_MEAN_USD_PER_MWH = 1.0


@dataclass(frozen=True, eq=False)
class Shape:
    """Historical prices mapped onto the delivery year, with the mean of each month (and block)."""

    values: Floats
    group: Ints
    means: Floats

    @classmethod
    def of(cls, values: Floats, group: Ints) -> "Shape":
        return cls(values, group, np.bincount(group, values) / np.bincount(group))


def is_added(shape: Shape) -> Flags:
    """The months and blocks whose LMPs are shifted instead of scaled."""
    return shape.means < LOWEST_SCALED_MEAN_USD_PER_MWH


def lmp_factors(shape: Shape, forward: Floats) -> tuple[Floats, Floats]:
    """Each month and block's `k` and shift in $/MWh: forward hourly LMP = historical x k + shift."""
    added = is_added(shape)
    k = np.divide(forward, shape.means, out=np.ones_like(forward), where=~added)
    return k, np.where(added, forward - shape.means, 0.0)


def shape_lmp(shape: Shape, forward: Floats) -> Floats:
    """Forward hourly LMPs in $/MWh, which average to `forward` in each month and block."""
    k, shift = lmp_factors(shape, forward)
    return shape.values * k[shape.group] + shift[shape.group]


def shape_ancillary(historical: Floats, node_real_time: Shape, node_forward: Floats) -> Floats:
    """Att. DD 5.10(a)(v-1)(D)(4). `k` equals the tariff's hourly ratio, and is finite at an LMP of zero."""
    k, _ = lmp_factors(node_real_time, node_forward)
    return historical * k[node_real_time.group]


def shape_gas(shape: Shape, forward: Floats) -> Floats:
    """Forward daily gas prices in $/MMBtu."""
    return shape.values * (forward / shape.means)[shape.group]
