SELECT node, pnode_id, name, list(file_id)
FROM source_node JOIN source_file USING (file_id)
WHERE withdrawn_at IS NULL
GROUP BY ALL
