-- A table's rows with their origin. Rank 1 of a key is in force; withdrawn files have no part in it.
SELECT * FROM (
    SELECT
        t.*, f.path AS file, f.sha256, f.synthetic,
        row_number() OVER (PARTITION BY {keys} ORDER BY {precedence}) AS rank,
        rank = 1 AS in_force
    FROM {table} t JOIN source_file f USING (file_id)
    WHERE f.withdrawn_at IS NULL
)
WHERE {wanted}
