INSERT INTO source_file (
    file_id, sha256, path, size_bytes, layout, options, warnings, row_count, synthetic, loaded_at,
    first_file_id, contents
) VALUES (
    $file_id, $sha256, $path, $size_bytes, $layout, $options, '[]', $row_count, $synthetic, now(),
    $first_file_id, $contents
)
