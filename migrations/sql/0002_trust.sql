CREATE TABLE store.clock_evidence (
    source_id integer REFERENCES store.sources ON DELETE CASCADE,
    day date,
    first bigint NOT NULL,
    last bigint NOT NULL,
    twilight_minutes double precision,
    twilight_spread double precision,
    twilight_slack double precision,
    closure_minutes double precision,
    closure_spread double precision,
    closure_slack double precision,
    centring_minutes double precision,
    centring_spread double precision,
    centring_slack double precision,
    jumps jsonb NOT NULL,
    PRIMARY KEY (source_id, day)
);

CREATE TABLE store.clock_decisions (
    id serial PRIMARY KEY,
    source_id integer NOT NULL REFERENCES store.sources ON DELETE CASCADE,
    verdict text NOT NULL CHECK (verdict IN ('accept', 'reject', 'set')),
    starts timestamptz NOT NULL,
    ends timestamptz NOT NULL CHECK (ends > starts),
    offset_ms integer NOT NULL,
    author text NOT NULL,
    reason text NOT NULL,
    decided_at timestamptz NOT NULL DEFAULT now(),
    withdrawn_at timestamptz
);

CREATE TABLE store.clock_periods (
    id serial PRIMARY KEY,
    source_id integer NOT NULL REFERENCES store.sources ON DELETE CASCADE,
    starts timestamptz NOT NULL,
    ends timestamptz NOT NULL CHECK (ends > starts),
    offset_ms integer NOT NULL,
    kind text NOT NULL,
    status text NOT NULL CHECK (status IN ('applied', 'proposed', 'rejected')),
    open_start boolean NOT NULL,
    open_end boolean NOT NULL,
    drift_minutes_per_day double precision NOT NULL,
    evidence jsonb NOT NULL,
    decision_id integer REFERENCES store.clock_decisions ON DELETE CASCADE
);

CREATE TABLE store.manual_flags (
    id serial PRIMARY KEY,
    station_id integer NOT NULL REFERENCES store.stations ON DELETE CASCADE,
    channel text,
    starts timestamptz NOT NULL,
    ends timestamptz NOT NULL CHECK (ends > starts),
    mark text NOT NULL CHECK (mark IN ('bad', 'suspect', 'clear')),
    author text NOT NULL,
    reason text NOT NULL,
    added_at timestamptz NOT NULL DEFAULT now(),
    removed_by text,
    removed_at timestamptz
);

CREATE VIEW public.clock_corrections AS  --: A row per period in which a logger's clock was wrong
SELECT
    p.id,  --: Identifies the period to stationdb clock
    s.name AS station,  --: Station name
    o.key AS source,  --: The source whose clock it is
    p.starts,  --: True instant at which the period begins, or the start of the record
    p.ends,  --: True instant at which it ends, or the end of the record
    p.offset_ms / 60000::double precision AS offset_minutes,  --: Minutes, positive if the logger was ahead; with drift, at the start
    p.status,  --: applied, proposed or rejected
    p.kind,  --: dst, time_zone, constant, episode, drift or manual
    p.open_end AS ongoing,  --: True if it lasts to the end of the record, and so covers new data
    p.drift_minutes_per_day,  --: How fast the offset grows, minutes a day
    p.evidence,  --: Days and mean offset for each kind of evidence, and whether the stamps show each end
    d.author,  --: Who accepted, rejected or set it; NULL if it is automatic
    d.reason,  --: Why they did
    d.decided_at  --: When they did
FROM store.clock_periods p
JOIN store.sources o ON o.id = p.source_id
JOIN store.stations s ON s.id = o.station_id
LEFT JOIN store.clock_decisions d ON d.id = p.decision_id;

CREATE VIEW public.clock_evidence AS  --: A row per source and day: what the sun says about the uncorrected clock
SELECT
    s.name AS station,  --: Station name
    o.key AS source,  --: The source whose clock it is
    e.day,  --: Solar day, by the uncorrected clock
    e.twilight_minutes,  --: Offset from the midpoint of first and last light, minutes
    e.twilight_spread + e.twilight_slack AS twilight_uncertainty,  --: How far that may well be out, minutes
    e.closure_minutes,  --: Offset from fitting (GHI - DHI) / DNI to cos Z, minutes
    e.closure_spread AS closure_uncertainty,  --: How far that may well be out, minutes
    e.centring_minutes,  --: Offset from CIEMAT's centring, on clear days, minutes
    ARRAY(
        SELECT ((j ->> 'after')::bigint - (j ->> 'before')::bigint - (j ->> 'step')::bigint) / 60000::double precision
        FROM jsonb_array_elements(e.jumps) AS j WHERE (j ->> 'certain')::boolean
    ) AS jump_minutes  --: Steps back in the stamps, and steps forward with no record number missing, minutes
FROM store.clock_evidence e
JOIN store.sources o ON o.id = e.source_id
JOIN store.stations s ON s.id = o.station_id;

CREATE VIEW public.manual_flags AS  --: A row per flag that an operator set, removed ones too
SELECT
    f.id,  --: Identifies the flag to stationdb flag
    s.name AS station,  --: Station name
    f.channel,  --: Channel name; NULL for all channels
    f.starts,  --: First instant
    f.ends,  --: First instant after it
    f.mark AS severity,  --: bad, suspect, or clear to lift other flags
    f.author,  --: Who set it
    f.reason,  --: Why
    f.added_at,  --: When
    f.removed_by,  --: Who removed it; NULL while it is in force
    f.removed_at  --: When it was removed
FROM store.manual_flags f JOIN store.stations s ON s.id = f.station_id;

CREATE VIEW public.calibrations AS  --: A row per calibration in the station files
SELECT
    s.name AS station,  --: Station name
    channel ->> 'name' AS channel,  --: Channel name
    (c ->> 'from')::date AS first_day,  --: First logger day; NULL for the start of the record
    (c ->> 'to')::date AS last_day,  --: Last logger day; NULL until the next calibration
    coalesce(1000 / (c ->> 'sensitivity')::double precision, (c ->> 'gain')::double precision, 1) AS gain,  --: Multiplies the logged value
    (c ->> 'offset')::double precision AS added,  --: The offset, added after the gain
    c ->> 'serial' AS serial,  --: Serial number of the sensor
    (c ->> 'due')::date AS due  --: When the next calibration is due
FROM store.stations s,
    jsonb_array_elements(s.config -> 'channel') AS channel,
    jsonb_array_elements(channel -> 'calibration') AS c;
