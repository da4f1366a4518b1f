-- Rows with the rank of their file and version. The braces are filled with names from the code only.
WITH ranks AS (
    SELECT file_id, version, row_number() OVER (ORDER BY {precedence})::INTEGER AS rank
    FROM (SELECT DISTINCT file_id, version FROM {table})
    JOIN source_file f USING (file_id)
    WHERE list_contains($visible::INTEGER[], file_id)
)
SELECT {columns}, file_id, rank
FROM {table}
JOIN wanted USING ({keys})
JOIN ranks USING (file_id, version)
WHERE {where}
