-- Each zone's share of mean load in a month and block of history. Att. DD 5.10(a)(v-1)(C)(7).
WITH means AS (
    SELECT location, month_number, if(on_peak, 'on_peak', 'off_peak') AS block, avg(load_mw) AS mean_load_mw
    FROM load_hours
    GROUP BY location, month_number, on_peak
),
totals AS (
    SELECT month_number, block, sum(mean_load_mw ORDER BY location) AS total_mw
    FROM means
    GROUP BY month_number, block
)
SELECT location, month, block, mean_load_mw, mean_load_mw / total_mw AS weight
FROM means
JOIN totals USING (month_number, block)
JOIN months ON month(months.month) = month_number
ORDER BY ALL
