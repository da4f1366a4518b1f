INSERT INTO source_node BY NAME
SELECT $file_id AS file_id, unnest(
    from_json($nodes, '[{"node": "VARCHAR", "pnode_id": "BIGINT", "name": "VARCHAR", "kept": "BOOLEAN"}]'),
    recursive := true
)
