UPDATE source_file SET warnings = said.warnings, notes = said.notes
FROM (
    SELECT unnest(
        from_json($said, '[{"file_id": "INTEGER", "warnings": "VARCHAR", "notes": "VARCHAR"}]'),
        recursive := true
    )
) said
WHERE source_file.file_id = said.file_id
