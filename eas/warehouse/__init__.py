"""The workspace's DuckDB file: connections, migrations, loading and reading."""
