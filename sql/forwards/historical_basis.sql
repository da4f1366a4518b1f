-- Day-ahead differences between a zone and its hub, pooled over the zone's hours of history.
-- Att. DD 5.10(a)(v-1)(C)(3)-(4).
WITH monthly AS (
    SELECT
        location,
        month_number,
        on_peak,
        count(*) AS hours,
        sum(zone_congestion - hub_congestion) AS congestion_sum,
        avg(zone_loss - hub_loss) AS historical_loss_usd_per_mwh,
        avg(hub_lmp) AS historical_hub_lmp_usd_per_mwh
    FROM basis_hours
    GROUP BY location, month_number, on_peak
)
SELECT
    location,
    month_number,
    if(on_peak, 'on_peak', 'off_peak') AS block,
    congestion_sum / hours AS monthly_congestion_usd_per_mwh,
    sum(congestion_sum) OVER whole_year / sum(hours) OVER whole_year AS annual_congestion_usd_per_mwh,
    historical_loss_usd_per_mwh,
    historical_hub_lmp_usd_per_mwh
FROM monthly
WINDOW whole_year AS (
    PARTITION BY location, on_peak ORDER BY month_number
    ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
)
