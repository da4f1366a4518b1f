-- Zone less hub in the FTR auction, per MWh. Att. DD 5.10(a)(v-1)(C)(3).
-- A price is $/MW for the whole planning period, so it is divided by that period's own hours.
WITH classes AS (
    SELECT
        node,
        max(price) FILTER (class = 'on_peak') AS on_peak,
        coalesce(
            max(price) FILTER (class = 'off_peak'),
            max(price) FILTER (class = 'weekend_on_peak') + max(price) FILTER (class = 'daily_off_peak')
        ) AS off_peak
    FROM ftr
    GROUP BY node
),
prices AS (
    SELECT node, 'on_peak' AS block, on_peak AS price, $on_peak_hours AS hours FROM classes
    UNION ALL
    SELECT node, 'off_peak', off_peak, $off_peak_hours FROM classes
)
SELECT
    routes.location,
    zone.block,
    zone.price AS ftr_zone_usd_per_mw,
    hub.price AS ftr_hub_usd_per_mw,
    zone.hours AS ftr_hours,
    (zone.price - hub.price) / zone.hours AS ftr_usd_per_mwh
FROM routes
JOIN prices zone ON zone.node = routes.location
JOIN prices hub ON hub.node = routes.futures_node AND hub.block = zone.block
WHERE routes.location <> routes.futures_node
