-- Rows are only ever added, so a release can be recomputed from the files that it names.

CREATE TABLE schema_version (version INTEGER NOT NULL, applied_at TIMESTAMPTZ NOT NULL);

-- One row for each reading of a file. A later reading has a higher file_id.
CREATE TABLE source_file (
    file_id INTEGER PRIMARY KEY,
    sha256 VARCHAR NOT NULL,
    path VARCHAR NOT NULL,
    size_bytes BIGINT NOT NULL,
    layout VARCHAR NOT NULL,
    options JSON NOT NULL,
    warnings JSON NOT NULL,
    row_count BIGINT NOT NULL,
    synthetic BOOLEAN NOT NULL,
    loaded_at TIMESTAMPTZ NOT NULL,
    withdrawn_at TIMESTAMPTZ,
    -- A file read again with other options keeps the place of its first reading among revisions.
    first_file_id INTEGER,
    replaced_by INTEGER,
    notes JSON NOT NULL DEFAULT '[]',
    contents JSON NOT NULL DEFAULT '{}'
);

-- The nodes met in a file other than the zones, the three hubs and PJM-RTO.
CREATE TABLE source_node (
    file_id INTEGER NOT NULL,
    node VARCHAR NOT NULL,
    pnode_id BIGINT,
    name VARCHAR NOT NULL,
    kept BOOLEAN NOT NULL
);

-- Files found not to be market data, so that this version of the package need not open them again.
CREATE TABLE other_file (
    sha256 VARCHAR NOT NULL,
    package_version VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    no_rows BOOLEAN NOT NULL
);

CREATE TABLE lmp (
    time_utc TIMESTAMPTZ NOT NULL,
    node VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    lmp DOUBLE NOT NULL,
    congestion DOUBLE,
    loss DOUBLE,
    version INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    sheet VARCHAR
);

CREATE TABLE load (
    time_utc TIMESTAMPTZ NOT NULL,
    zone VARCHAR NOT NULL,
    load_mw DOUBLE NOT NULL,
    version INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    sheet VARCHAR
);

CREATE TABLE ancillary (
    time_utc TIMESTAMPTZ NOT NULL,
    product VARCHAR NOT NULL,
    price DOUBLE NOT NULL,
    version INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    sheet VARCHAR
);

CREATE TABLE gas_spot (
    gas_day DATE NOT NULL,
    point VARCHAR NOT NULL,
    price DOUBLE NOT NULL,
    version INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    sheet VARCHAR
);

CREATE TABLE power_futures (
    trade_date DATE NOT NULL,
    node VARCHAR NOT NULL,
    month DATE NOT NULL,
    block VARCHAR NOT NULL,
    price DOUBLE NOT NULL,
    version INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    sheet VARCHAR
);

CREATE TABLE gas_futures (
    trade_date DATE NOT NULL,
    point VARCHAR NOT NULL,
    month DATE NOT NULL,
    quote VARCHAR NOT NULL,
    price DOUBLE NOT NULL,
    version INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    sheet VARCHAR
);

CREATE TABLE ftr (
    auction_date DATE NOT NULL,
    planning_period VARCHAR NOT NULL,
    node VARCHAR NOT NULL,
    class VARCHAR NOT NULL,
    price DOUBLE NOT NULL,
    version INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    sheet VARCHAR
);

CREATE TABLE generation (
    time_utc TIMESTAMPTZ NOT NULL,
    area VARCHAR NOT NULL,
    technology VARCHAR NOT NULL,
    generation_mw DOUBLE NOT NULL,
    version INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    sheet VARCHAR
);
