INSERT INTO {table} SELECT * REPLACE ($new AS file_id) FROM {table} WHERE file_id = $old
