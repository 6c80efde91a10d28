-- Arrays marked "runs" hold (first, step, count) triples: see store.expand.
-- Instants in arrays are milliseconds since 1970. A missing number is NaN.

CREATE TABLE store.stations (
    id serial PRIMARY KEY,
    name text NOT NULL UNIQUE,
    config jsonb NOT NULL,
    folder text NOT NULL,
    added_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE store.sources (
    id serial PRIMARY KEY,
    station_id integer NOT NULL REFERENCES store.stations ON DELETE CASCADE,
    key text NOT NULL,
    UNIQUE (station_id, key)
);

CREATE TABLE store.channels (
    id serial PRIMARY KEY,
    station_id integer NOT NULL REFERENCES store.stations ON DELETE CASCADE,
    name text NOT NULL,
    quantity text NOT NULL,
    unit text,
    tilt double precision,
    azimuth double precision,
    is_main boolean NOT NULL,
    UNIQUE (station_id, name)
);

CREATE TABLE store.files (
    id serial PRIMARY KEY,
    source_id integer NOT NULL REFERENCES store.sources ON DELETE CASCADE,
    path text NOT NULL,
    name text NOT NULL,
    status text NOT NULL CHECK (status IN ('loaded', 'empty', 'failed')),
    message text,
    format text,
    size bigint NOT NULL,
    modified_ns bigint NOT NULL,
    content_size bigint NOT NULL,
    content_digest bytea NOT NULL,
    last_line_waits boolean NOT NULL,
    records bigint NOT NULL,
    rejected bigint NOT NULL,
    first_stamp timestamp,
    last_stamp timestamp,
    read_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX files_by_name ON store.files (source_id, name);

CREATE TABLE store.rejected_lines (
    file_id integer REFERENCES store.files ON DELETE CASCADE,
    line_number bigint,
    reason text NOT NULL,
    line text NOT NULL,
    PRIMARY KEY (file_id, line_number)
);

-- A logger day of one file. Files that hold the same day share the block.
CREATE TABLE store.raw_blocks (
    id bigserial PRIMARY KEY,
    source_id integer NOT NULL REFERENCES store.sources ON DELETE CASCADE,
    day date NOT NULL,
    digest bytea NOT NULL,
    records integer NOT NULL,
    step integer,
    zone text,
    stamps bigint[] NOT NULL,  -- runs
    utc_offsets bigint[],  -- runs
    UNIQUE (source_id, day, digest)
);

CREATE TABLE store.raw_columns (
    block_id bigint REFERENCES store.raw_blocks ON DELETE CASCADE,
    position smallint,
    name text NOT NULL,
    unit text NOT NULL,
    processing text NOT NULL,
    quantity text NOT NULL,
    measured real[],  -- NULL if no cell held a number
    counted bigint[],  -- runs; record numbers, -1 for none
    PRIMARY KEY (block_id, position)
);

CREATE TABLE store.file_blocks (
    file_id integer REFERENCES store.files ON DELETE CASCADE,
    block_id bigint REFERENCES store.raw_blocks ON DELETE CASCADE,
    lines bigint[] NOT NULL,  -- runs
    PRIMARY KEY (file_id, block_id)
);
CREATE INDEX file_blocks_by_block ON store.file_blocks (block_id);

CREATE TABLE store.pending_days (
    station_id integer REFERENCES store.stations ON DELETE CASCADE,
    day date,
    PRIMARY KEY (station_id, day)
);

CREATE TABLE store.days (
    station_id integer REFERENCES store.stations ON DELETE CASCADE,
    day date,
    has_records boolean NOT NULL,
    rule_set smallint NOT NULL,
    digest bytea NOT NULL,
    conflicts integer NOT NULL,
    clock_offset_minutes double precision NOT NULL,
    ghi double precision NOT NULL,
    dni double precision NOT NULL,
    dhi double precision NOT NULL,
    bhi double precision NOT NULL,
    extra double precision NOT NULL,
    coverage double precision NOT NULL,
    ghi_suspect double precision NOT NULL,
    dni_suspect double precision NOT NULL,
    dhi_suspect double precision NOT NULL,
    extra_quarters real[] NOT NULL,
    PRIMARY KEY (station_id, day)
);

CREATE TABLE store.hours (
    station_id integer,
    day date,
    solar_hour smallint,
    ts timestamptz NOT NULL,
    zenith double precision NOT NULL,
    ghi double precision NOT NULL,
    dni double precision NOT NULL,
    dhi double precision NOT NULL,
    bhi double precision NOT NULL,
    extra double precision NOT NULL,
    coverage double precision NOT NULL,
    ghi_suspect double precision NOT NULL,
    dni_suspect double precision NOT NULL,
    dhi_suspect double precision NOT NULL,
    PRIMARY KEY (station_id, day, solar_hour)
);

-- Like hours, without a foreign key: checking one for every row would double the load time.
CREATE TABLE store.minutes (
    ts timestamptz,
    station_id integer,
    seconds real NOT NULL,
    zenith real NOT NULL,
    ghi real NOT NULL,
    dni real NOT NULL,
    dhi real NOT NULL,
    ghi_flags integer NOT NULL,
    dni_flags integer NOT NULL,
    dhi_flags integer NOT NULL,
    is_sample boolean NOT NULL,
    PRIMARY KEY (station_id, ts)
) PARTITION BY RANGE (ts);

CREATE TABLE store.readings (
    channel_id integer REFERENCES store.channels ON DELETE CASCADE,
    day date,
    digest bytea NOT NULL,
    starts bigint[] NOT NULL,  -- runs
    lengths bigint[] NOT NULL,  -- runs
    steps bigint[] NOT NULL,  -- runs
    measured real[] NOT NULL,
    flags integer[],  -- NULL if none is raised
    PRIMARY KEY (channel_id, day)
);

CREATE TABLE store.channel_days (
    channel_id integer REFERENCES store.channels ON DELETE CASCADE,
    day date,
    value double precision NOT NULL,
    coverage double precision NOT NULL,
    suspect double precision NOT NULL,
    hours double precision[] NOT NULL,
    hour_coverage double precision[] NOT NULL,
    hour_suspect double precision[] NOT NULL,
    quarters real[] NOT NULL,
    highest real NOT NULL,  -- of the readings that are not bad
    faults integer NOT NULL,  -- the flags that lasted an hour or more
    PRIMARY KEY (channel_id, day)
);

CREATE TABLE store.months (
    station_id integer REFERENCES store.stations ON DELETE CASCADE,
    month date,
    ghi double precision NOT NULL,
    dni double precision NOT NULL,
    dhi double precision NOT NULL,
    kt double precision NOT NULL,
    days smallint NOT NULL,
    coverage double precision NOT NULL,
    PRIMARY KEY (station_id, month)
);

CREATE TABLE store.flags (
    bit smallint PRIMARY KEY,
    name text NOT NULL UNIQUE,
    severity text NOT NULL CHECK (severity IN ('bad', 'suspect', 'note')),
    description text NOT NULL
);

CREATE TABLE store.model_versions (
    id serial PRIMARY KEY,
    station_id integer NOT NULL REFERENCES store.stations ON DELETE CASCADE,
    family text NOT NULL,
    name text NOT NULL,
    scale text NOT NULL,
    version integer NOT NULL,
    params jsonb NOT NULL,
    trial_params jsonb,  -- fitted without the held-out days; NULL if params were too
    equation text NOT NULL,
    settings jsonb NOT NULL,
    metrics jsonb NOT NULL,
    data_from date NOT NULL,
    data_to date NOT NULL,
    data_count integer NOT NULL,
    record_days integer NOT NULL,  -- how many days with records there were to choose from
    input_digest text NOT NULL,
    rule_set smallint NOT NULL,
    code_version text NOT NULL,
    fitted_at timestamptz NOT NULL DEFAULT now(),
    UNIQUE (station_id, family, name, scale, version)
);

CREATE TABLE store.model_status (
    model_id integer PRIMARY KEY REFERENCES store.model_versions ON DELETE CASCADE,
    is_current boolean NOT NULL,
    is_pinned boolean NOT NULL,
    is_stale boolean NOT NULL
);

CREATE TABLE store.job_runs (
    id serial PRIMARY KEY,
    job text NOT NULL,
    status text NOT NULL CHECK (status IN ('running', 'ok', 'failed', 'interrupted')),
    started_at timestamptz NOT NULL DEFAULT now(),
    finished_at timestamptz,
    counts jsonb NOT NULL,
    error text
);

-- Compressing measurements would take longer than all the rest of loading, to save a third.
ALTER TABLE store.raw_columns ALTER measured SET STORAGE EXTERNAL;
ALTER TABLE store.readings ALTER measured SET STORAGE EXTERNAL;

CREATE FUNCTION store.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'rows of % never change', TG_TABLE_NAME;
END
$$;
CREATE TRIGGER immutable BEFORE UPDATE ON store.raw_blocks EXECUTE FUNCTION store.refuse_change();
CREATE TRIGGER immutable BEFORE UPDATE ON store.raw_columns EXECUTE FUNCTION store.refuse_change();
CREATE TRIGGER immutable BEFORE UPDATE ON store.model_versions
    EXECUTE FUNCTION store.refuse_change();
