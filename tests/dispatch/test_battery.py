import numpy as np
import pytest
from solver import maximum

from eas.dispatch.storage import battery_output, choose_grid


def solver_optimum(lmp, usable_hours, efficiency):
    """Charge, discharge and a binary that allows only one of them, for each hour."""
    n, rows, stored = len(lmp), [], {}
    for t in range(n):
        charge, discharge, charging = t, n + t, 2 * n + t
        stored = stored | {charge: efficiency, discharge: -1}
        rows += [
            (stored, 0, usable_hours),
            ({charge: 1, charging: -1}, -np.inf, 0),
            ({discharge: 1, charging: 1}, -np.inf, 1),
        ]
    return maximum(np.r_[-lmp, lmp, np.zeros(n)], [0] * 3 * n, [1] * 3 * n, [0] * 2 * n + [1] * n, rows)


def case(seed):
    rng = np.random.default_rng(seed)
    return rng, rng.choice([-10, 30]) + 25 * np.sin(np.arange(48) / 3.8) + rng.normal(0, 20, 48)


def assert_feasible(output, usable_hours, efficiency):
    stored = np.cumsum(np.where(output < 0, -output * efficiency, -output))
    assert np.abs(output).max() <= 1 + 1e-9
    assert stored.min() >= -1e-9 and stored.max() <= usable_hours + 1e-9


@pytest.mark.parametrize("seed", range(16))
def test_round_parameters_are_exact(seed):
    usable_hours, efficiency = [(4 * (0.95 - 0.05), 0.85), (2.0, 0.9), (0.5, 0.8), (7.2, 0.87)][seed % 4]
    lmp = case(seed)[1]
    output = battery_output(lmp, usable_hours, efficiency)
    assert choose_grid(usable_hours, efficiency).shortfall == 0
    assert output @ lmp == pytest.approx(solver_optimum(lmp, usable_hours, efficiency), abs=1e-4)
    assert_feasible(output, usable_hours, efficiency)


@pytest.mark.parametrize("seed", range(16))
def test_other_parameters_stay_within_the_stated_bound(seed):
    rng, lmp = case(seed)
    usable_hours, efficiency = rng.uniform(1, 8), rng.uniform(0.7, 0.95)
    output, best = (
        battery_output(lmp, usable_hours, efficiency),
        solver_optimum(lmp, usable_hours, efficiency),
    )
    assert best * (1 - choose_grid(usable_hours, efficiency).shortfall) - 1e-4 <= output @ lmp <= best + 1e-4
    assert_feasible(output, usable_hours, efficiency)


def test_one_cycle_on_paper():
    assert battery_output(np.array([10.0, 100]), 3.6, 0.85) == pytest.approx([-1, 0.85])
    assert battery_output(np.array([86.0, 100]), 3.6, 0.85).tolist() == [0, 0]


def test_a_full_battery_cannot_burn_energy_within_one_hour_at_a_negative_price():
    # It pays $5 to empty itself in the middle hour, to be paid $10 for charging again.
    assert battery_output(np.full(3, -10.0), 0.5, 0.5) == pytest.approx([-1, 0.5, -1])
