SELECT pnode_id, arg_min(node, file_id) FROM source_node WHERE pnode_id IS NOT NULL GROUP BY pnode_id
