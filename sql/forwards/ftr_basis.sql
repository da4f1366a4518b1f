-- Congestion at the FTR auction's level, with history's monthly shape. Att. DD 5.10(a)(v-1)(C)(3).
SELECT
    zonal_basis.* REPLACE (
        ftr_usd_per_mwh + monthly_congestion_usd_per_mwh - annual_congestion_usd_per_mwh
            AS congestion_usd_per_mwh
    ),
    ftr_congestion.* EXCLUDE (location, block)
FROM zonal_basis
JOIN ftr_congestion USING (location, block)
ORDER BY ALL
