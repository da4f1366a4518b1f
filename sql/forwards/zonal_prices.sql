-- Hub plus congestion plus loss. A location that reads its own futures has no basis.
SELECT
    routes.location,
    hub_means.month,
    hub_means.block,
    routes.futures_node,
    hub_usd_per_mwh,
    if(routes.location = routes.futures_node, 0, congestion_usd_per_mwh) AS congestion_usd_per_mwh,
    if(routes.location = routes.futures_node, 0, loss_usd_per_mwh) AS loss_usd_per_mwh,
    if(routes.location = routes.futures_node, 0, loss_share) AS loss_share
FROM routes
JOIN hub_means ON hub_means.node = routes.futures_node
LEFT JOIN zonal_basis
    ON zonal_basis.location = routes.location
    AND zonal_basis.month = hub_means.month
    AND zonal_basis.block = hub_means.block
ORDER BY ALL
