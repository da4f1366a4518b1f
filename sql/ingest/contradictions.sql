-- Keys to which one version in one file gives different figures: a sentence for each, and their number.
WITH staged AS NOT MATERIALIZED (
    FROM read_parquet($parts, hive_partitioning = false)
),
clashing AS (
    SELECT {keys}, version FROM staged GROUP BY ALL HAVING min(hash({figures})) <> max(hash({figures}))
),
first_clashing AS (
    SELECT {keys}, version FROM staged SEMI JOIN clashing USING ({keys}, version)
    GROUP BY ALL ORDER BY min(line), {keys} LIMIT $most
),
claims AS (
    SELECT
        {keys}, version, min(line) AS line,
        concat('sheet ''' || arg_min(sheet, line) || ''', ', 'line ', min(line), ' gives ', concat_ws(' / ', {figures}))
            AS claim
    FROM staged SEMI JOIN first_clashing USING ({keys}, version)
    GROUP BY {columns}, version
)
SELECT
    concat_ws(', ', {keys}) || ': ' || array_to_string(list(claim ORDER BY line, claim)[:2], ', but '),
    (SELECT count(*) FROM clashing)
FROM claims
GROUP BY {keys}, version
ORDER BY min(line), 1
