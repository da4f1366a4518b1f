-- Whether two readings differ in any row.
WITH
old AS (SELECT {columns}, version FROM {table} WHERE file_id = $old),
new AS (SELECT {columns}, version FROM {table} WHERE file_id = $new)
SELECT EXISTS (FROM old EXCEPT FROM new) OR EXISTS (FROM new EXCEPT FROM old)
