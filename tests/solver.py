"""The dispatch problem as a mixed-integer programme for HiGHS. It shares no code with the kernels."""

import highspy
import numpy as np

ON, START, STOP, MW, SYNC, REG, FIRED = range(7)


def maximum(value, low, high, integer, rows):
    """The exact maximum of `value @ x`. Each row is ({index: coefficient}, least, most)."""
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0)
    for x in zip(low, high, value, integer, strict=True):
        model.addVariable(*x[:3], highspy.HighsVarType(int(x[3])))
    for terms, least, most in rows:
        model.addRow(least, most, len(terms), list(terms), list(terms.values()))
    model.maximize()
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getObjectiveValue()


def optimum(r, lmp, fuel, sync, standby, regulation, unavailable, must_run, most_mwh=None):
    """The most that resource `r` can earn in one market, in $. Pass regulation=None for day-ahead."""
    hours = len(lmp)
    markup = 1 + r.offer_adder
    full_heat = r.max_mw * r.heat_rate_mmbtu_per_mwh
    low_heat = r.min_mw * (r.heat_rate_at_min_mmbtu_per_mwh or r.heat_rate_mmbtu_per_mwh)
    slope = (full_heat - low_heat) / (r.max_mw - r.min_mw) if r.max_mw > r.min_mw else 0
    standby_usd = r.non_synchronized_mw * standby * ~unavailable
    value, low, high = np.zeros((7, hours)), np.zeros((7, hours)), np.ones((7, hours))
    value[ON] = -markup * (low_heat - slope * r.min_mw) * fuel - standby_usd
    value[START] = -markup * (r.start_cost_usd + r.start_fuel_mmbtu * fuel)
    value[MW] = lmp - markup * (slope * fuel + r.vom_usd_per_mwh)
    value[SYNC] = sync
    low[ON], high[ON], high[MW], high[SYNC] = must_run, ~unavailable, r.max_mw, r.synchronized_mw
    high[REG], high[FIRED] = 0, 0
    if regulation is not None:
        value[REG], high[REG] = regulation, r.regulation_mw
    if r.duct_fired_mw:
        extra_heat = r.duct_fired_mw * r.duct_fired_heat_rate_mmbtu_per_mwh - full_heat
        value[FIRED] = (r.duct_fired_mw - r.max_mw) * (
            lmp - markup * r.vom_usd_per_mwh
        ) - markup * extra_heat * fuel
        high[FIRED] = 1
    run, down = max(r.min_run_hours, 1), max(r.min_down_hours, 1)
    high[START, max(hours - run + 1, 0) :] = 0

    rows = []
    for t in range(hours):
        before = {(ON, t - 1): -1} if t else {}
        rows += [
            ({(ON, t): 1, (START, t): -1, (STOP, t): 1, **before}, 0, 0),
            ({(MW, t): 1, (REG, t): -1, (ON, t): -r.min_mw}, 0, np.inf),
            ({(MW, t): 1, (REG, t): 1, (SYNC, t): 1, (ON, t): -r.max_mw}, -np.inf, 0),
            ({(MW, t): 1, (FIRED, t): -r.max_mw}, 0, np.inf),
            ({(ON, t): -1, **{(START, s): 1 for s in range(max(t - run + 1, 0), t + 1)}}, -np.inf, 0),
            ({(ON, t): 1, **{(STOP, s): 1 for s in range(max(t - down + 1, 0), t + 1)}}, -np.inf, 1),
        ]
    rows = [({kind * hours + t: c for (kind, t), c in terms.items()}, *limits) for terms, *limits in rows]
    if most_mwh is not None:
        output = {MW * hours + t: 1 for t in range(hours)}
        if r.duct_fired_mw:
            output |= {FIRED * hours + t: r.duct_fired_mw - r.max_mw for t in range(hours)}
        rows.append((output, -np.inf, most_mwh))
    integer = np.zeros((7, hours))
    integer[[ON, START, STOP, FIRED]] = 1
    return standby_usd.sum() + maximum(value.ravel(), low.ravel(), high.ravel(), integer.ravel(), rows)
