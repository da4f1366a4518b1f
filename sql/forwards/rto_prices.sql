-- The zones' forward prices, weighted by load. Att. DD 5.10(a)(v-1)(C)(7).
SELECT
    'RTO' AS location,
    month,
    block,
    'load-weighted zones' AS futures_node,
    sum(weight * hub_usd_per_mwh ORDER BY location) AS hub_usd_per_mwh,
    sum(weight * congestion_usd_per_mwh ORDER BY location) AS congestion_usd_per_mwh,
    sum(weight * loss_usd_per_mwh ORDER BY location) AS loss_usd_per_mwh,
    sum(weight * loss_share ORDER BY location) AS loss_share
FROM zonal_prices
JOIN load_weights USING (location, month, block)
GROUP BY month, block
ORDER BY ALL
