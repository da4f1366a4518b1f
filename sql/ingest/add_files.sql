INSERT INTO source_file BY NAME
SELECT '[]' AS warnings, now() AS loaded_at, unnest(
    from_json($files, '[{
        "file_id": "INTEGER", "sha256": "VARCHAR", "path": "VARCHAR", "size_bytes": "BIGINT",
        "layout": "VARCHAR", "options": "VARCHAR", "row_count": "BIGINT", "synthetic": "BOOLEAN",
        "first_file_id": "INTEGER", "contents": "VARCHAR"
    }]'),
    recursive := true
)
