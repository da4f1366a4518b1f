-- The earlier reading stops counting for new runs. Its rows stay, for the releases that used them.
UPDATE source_file SET withdrawn_at = now(), replaced_by = $new WHERE file_id = $old
