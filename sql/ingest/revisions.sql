-- For each earlier file: whether the new file's differing figures win, how many there are, and the first.
WITH ranked AS (
    SELECT file_id, NOT synthetic AS is_real, coalesce(first_file_id, file_id) AS turn FROM source_file
),
old_rows AS (
    SELECT {keys}, file_id, [{figures}] AS figures, (is_real, version, turn) AS rank
    FROM ({before}) JOIN ranked USING (file_id)
),
new_rows AS (
    SELECT {keys}, [{figures}] AS figures, (is_real, version, turn) AS rank
    FROM (SELECT * FROM {table} SEMI JOIN old_rows USING ({keys}) WHERE file_id = $file_id) JOIN ranked USING (file_id)
    QUALIFY row_number() OVER (PARTITION BY {keys} ORDER BY version DESC) = 1
),
changes AS (
    SELECT
        o.file_id,
        n.rank > o.rank AS wins,
        concat_ws(', ', {keys}) AS key,
        array_to_string(o.figures, ' / ') AS old_figures,
        array_to_string(n.figures, ' / ') AS new_figures
    FROM old_rows o JOIN new_rows n USING ({keys})
    WHERE o.figures IS DISTINCT FROM n.figures
)
SELECT file_id, wins, count(*), min(key), arg_min(old_figures, key), arg_min(new_figures, key)
FROM changes
GROUP BY ALL
ORDER BY ALL
