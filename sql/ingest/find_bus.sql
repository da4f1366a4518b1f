SELECT node, any_value(pnode_id), bool_or(kept)
FROM source_node
WHERE list_contains($visible::INTEGER[], file_id)
    AND CASE WHEN $pnode_id::BIGINT IS NULL THEN name = $name ELSE pnode_id = $pnode_id END
GROUP BY node
ORDER BY node
