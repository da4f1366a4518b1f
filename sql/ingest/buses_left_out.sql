SELECT pnode_id, name, list(file_id)
FROM source_node JOIN source_file USING (file_id)
WHERE NOT kept AND withdrawn_at IS NULL
GROUP BY pnode_id, name
