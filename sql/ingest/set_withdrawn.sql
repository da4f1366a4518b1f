UPDATE source_file
SET withdrawn_at = CASE WHEN $withdrawn THEN coalesce(withdrawn_at, now()) END
WHERE file_id IN (SELECT unnest($ids)) AND replaced_by IS NULL
