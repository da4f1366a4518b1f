-- Layouts may write a column in different types, and by position the first part's type would cut the rest.
INSERT INTO {table} BY NAME
SELECT *, $file_ids[file_index::BIGINT + 1] AS file_id
FROM read_parquet($parts, hive_partitioning = false, union_by_name = true)
