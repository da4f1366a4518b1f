-- How many keys of one file another file lacks.
SELECT count(*) FROM (
    SELECT {keys} FROM {table} WHERE file_id = $old
    EXCEPT
    SELECT {keys} FROM {table} WHERE file_id = $new
)
