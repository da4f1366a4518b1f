SELECT
    file_id, sha256, path, size_bytes, layout, row_count, synthetic,
    strftime(loaded_at, '%Y-%m-%dT%H:%M:%SZ') AS loaded_at,
    strftime(withdrawn_at, '%Y-%m-%dT%H:%M:%SZ') AS withdrawn_at,
    coalesce(first_file_id, file_id) AS first_file_id,
    replaced_by, options, warnings, notes, contents
FROM source_file
WHERE file_id >= $first_id
ORDER BY file_id
