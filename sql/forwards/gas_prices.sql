-- Monthly forward gas prices. Att. DD 5.10(a)(v-1)(E)(3)-(4).
WITH own AS (
    SELECT name AS point, month, kind AS quote, price FROM own_curves WHERE kind IN ('outright', 'basis')
),
settled AS (
    SELECT
        quoted.point,
        quoted.month,
        avg(quoted.price + if(quoted.quote = 'basis', coalesce(own.price, henry.price), 0)
            ORDER BY quoted.trade_date) AS price
    FROM gas_window quoted
    LEFT JOIN gas_window henry
        ON henry.point = 'HENRY' AND henry.trade_date = quoted.trade_date AND henry.month = quoted.month
    LEFT JOIN own ON own.point = 'HENRY' AND own.month = quoted.month
    GROUP BY quoted.point, quoted.month
),
henry_curve AS (
    SELECT month, price FROM own WHERE point = 'HENRY'
    UNION ALL
    SELECT month, price FROM settled WHERE point = 'HENRY'
),
liquid AS (
    SELECT * FROM settled
    UNION ALL
    SELECT point, month, own.price + if(quote = 'basis', henry_curve.price, 0)
    FROM own
    LEFT JOIN henry_curve USING (month)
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
