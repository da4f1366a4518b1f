-- Each zone's forward loss, Att. DD 5.10(a)(v-1)(C)(4), and its congestion as history alone gives it.
SELECT
    routes.location,
    hub_means.month,
    hub_means.block,
    monthly_congestion_usd_per_mwh AS congestion_usd_per_mwh,
    historical_loss_usd_per_mwh * hub_usd_per_mwh / historical_hub_lmp_usd_per_mwh AS loss_usd_per_mwh,
    historical_loss_usd_per_mwh / historical_hub_lmp_usd_per_mwh AS loss_share,
    routes.futures_node AS hub,
    history.* EXCLUDE (location, month_number, block)
FROM routes
JOIN hub_means ON hub_means.node = routes.futures_node
JOIN historical_basis history
    ON history.location = routes.location
    AND history.block = hub_means.block
    AND history.month_number = month(hub_means.month)
ORDER BY ALL
