SELECT node, any_value(pnode_id), bool_or(kept), bool_or(withdrawn_at IS NULL)
FROM source_node JOIN source_file USING (file_id)
WHERE CASE WHEN $pnode_id::BIGINT IS NULL THEN name = $name ELSE pnode_id = $pnode_id END
GROUP BY node
ORDER BY node
