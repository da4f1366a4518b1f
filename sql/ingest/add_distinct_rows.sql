-- Identical rows collapse into the first of them.
INSERT INTO {table} BY NAME
SELECT {columns}, version, min(line) AS line, arg_min(sheet, line) AS sheet, $file_id AS file_id
FROM read_parquet($parts, hive_partitioning = false)
GROUP BY {columns}, version
