-- For each earlier file: whether the new file's differing figures win, how many there are, and the first.
WITH differing AS MATERIALIZED (
    -- Overlapping files mostly agree, so only these keys need ranking.
    SELECT DISTINCT {keys}
    FROM (SELECT {keys}, ({figures}, 0) AS figures FROM {table} WHERE file_id = $file_id) n
    JOIN (SELECT {keys}, ({figures}, 0) AS figures FROM {table} WHERE file_id IN ({others})) o USING ({keys})
    WHERE n.figures IS DISTINCT FROM o.figures
),
ranked AS (
    SELECT file_id, NOT synthetic AS is_real, coalesce(first_file_id, file_id) AS turn FROM source_file
),
old_rows AS (
    SELECT {keys}, file_id, concat_ws(' / ', {figures}) AS figures, (is_real, version, turn) AS rank
    FROM ({before}) JOIN ranked USING (file_id)
),
new_rows AS (
    SELECT {keys}, concat_ws(' / ', {figures}) AS figures, (is_real, version, turn) AS rank
    FROM ({after}) JOIN ranked USING (file_id)
),
changes AS (
    SELECT o.file_id, n.rank > o.rank AS wins, concat_ws(', ', {keys}) AS key, o.figures AS was, n.figures AS offered
    FROM old_rows o JOIN new_rows n USING ({keys})
    WHERE o.figures <> n.figures
)
SELECT file_id, wins, count(*), min(key), arg_min(was, key), arg_min(offered, key)
FROM changes
GROUP BY ALL
ORDER BY ALL
