-- Mean settlement over the trading window, Att. DD 5.10(a)(v-1)(C)(2), or the user's own curve.
SELECT node, month, block, avg(price) AS hub_usd_per_mwh
FROM power_window
GROUP BY node, month, block
UNION ALL
SELECT name, month, kind, price FROM own_curves WHERE kind IN ('on_peak', 'off_peak')
