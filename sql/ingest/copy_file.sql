-- The copy keeps the original's place among revisions.
INSERT INTO source_file
SELECT * REPLACE ($new AS file_id, coalesce(first_file_id, file_id) AS first_file_id, now() AS loaded_at)
FROM source_file
WHERE file_id = $old
