-- Monthly forward gas prices. Att. DD 5.10(a)(v-1)(E)(3)-(4).
WITH liquid AS (
    SELECT
        quoted.point,
        quoted.month,
        avg(quoted.price + if(quoted.quote = 'basis', henry.price, 0) ORDER BY quoted.trade_date) AS price
    FROM gas_window quoted
    LEFT JOIN gas_window henry
        ON henry.point = 'HENRY' AND henry.trade_date = quoted.trade_date AND henry.month = quoted.month
    GROUP BY quoted.point, quoted.month
),
yearly AS (
    SELECT
        point,
        liquid_point,
        year(gas_day) AS year,
        month(gas_day) AS month_number,
        if(point = liquid_point, 1, avg(spot) / avg(liquid_spot)) AS ratio
    FROM gas_days
    GROUP BY point, liquid_point, year, month_number
),
ratios AS (
    SELECT point, liquid_point, month_number, avg(ratio ORDER BY year) AS spot_ratio
    FROM yearly
    GROUP BY ALL
)
SELECT
    ratios.point,
    liquid.month,
    liquid.price * spot_ratio AS price_usd_per_mmbtu,
    liquid_point,
    liquid.price AS liquid_usd_per_mmbtu,
    spot_ratio
FROM ratios
JOIN liquid ON liquid.point = liquid_point AND month(liquid.month) = month_number
ORDER BY ALL
