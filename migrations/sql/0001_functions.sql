-- The numbers in runs of (first, step, count).
CREATE FUNCTION store.expand(runs bigint[]) RETURNS bigint[]
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ARRAY(
    SELECT first + step * generate_series(0, count - 1)
    FROM (
        SELECT runs[i] AS first, runs[i + 1] AS step, runs[i + 2] AS count
        FROM generate_series(1, cardinality(runs), 3) AS i
        OFFSET 0
    ) AS run
);

CREATE FUNCTION public.flag_names(flags bigint) RETURNS text[]
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN ARRAY(SELECT name FROM public.flag_definitions WHERE flags & mask <> 0 ORDER BY bit);
COMMENT ON FUNCTION public.flag_names IS 'The names of the flags raised in a flags column';

-- The stored readings in [from, to), a row for each run of evenly spaced ones.
CREATE FUNCTION store.reading_runs(station text, "from" timestamptz, "to" timestamptz)
RETURNS TABLE (
    channel text, first timestamptz, last timestamptz, every interval,
    numbers real[], masks integer[], length bigint, lengths bigint[]
)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp ROWS 20 AS $$
DECLARE
    -- Bounds that are infinite, or beyond any record, must still be numbers.
    since bigint := ceil(extract(epoch FROM least(greatest($2, '1900-01-01'), '2200-01-01')) * 1000);
    until bigint := ceil(extract(epoch FROM greatest(least($3, '2200-01-01'), '1900-01-01')) * 1000);
    held record;
    measured real[];
    raised integer[];
    spans bigint[];
    origin bigint;
    step bigint;
    before integer;
    low integer;
    high integer;
BEGIN
    FOR held IN
        SELECT c.name, r.starts, r.lengths, r.measured, r.flags
        FROM store.stations s
        JOIN store.channels c ON c.station_id = s.id
        JOIN store.readings r ON r.channel_id = c.id
        WHERE s.name = $1
            AND r.day BETWEEN date '1970-01-01' + (since / 86400000 - 2)::integer
                AND date '1970-01-01' + (until / 86400000 + 1)::integer
            AND r.starts[1] + 86500000 > since AND r.starts[1] < until
        ORDER BY c.name, r.day
    LOOP
        -- A slice unpacks each array once, and not once for every run.
        measured := held.measured[:];
        raised := held.flags[:];
        channel := held.name;
        length := held.lengths[1];
        spans := CASE WHEN held.lengths[2:] <> ARRAY[0, cardinality(measured)]::bigint[]
            THEN store.expand(held.lengths) END;
        before := 0;
        -- Only the part of each run of stamps that was asked for is given.
        FOR n IN 1 .. cardinality(held.starts) BY 3 LOOP
            origin := held.starts[n];
            step := greatest(held.starts[n + 1], 1);
            low := least(greatest(ceil((since - origin)::numeric / step), 0), held.starts[n + 2]);
            high := least(greatest(ceil((until - origin)::numeric / step), 0), held.starts[n + 2]);
            IF low < high THEN
                every := step * interval '1 millisecond';
                first := timestamptz 'epoch' + (origin + low * step) * interval '1 millisecond';
                last := first + (high - low - 1) * step * interval '1 millisecond';
                numbers := measured[before + low + 1 : before + high];
                masks := raised[before + low + 1 : before + high];
                lengths := spans[before + low + 1 : before + high];
                RETURN NEXT;
            END IF;
            before := before + held.starts[n + 2];
        END LOOP;
    END LOOP;
END
$$;

-- Plain SQL, so that the planner can leave out the channels and columns that nobody asked for.
CREATE FUNCTION public.readings(station text, "from" timestamptz, "to" timestamptz)
RETURNS TABLE (
    channel text, ts timestamptz, value double precision, flags integer, seconds double precision
)
LANGUAGE sql STABLE BEGIN ATOMIC
    SELECT channel, ts, store.widen(number), coalesce(mask, 0),
        coalesce(own_length, length) / 1000::double precision
    FROM (
        SELECT channel, length, generate_series(first, last, every) AS ts,
            unnest(numbers) AS number, unnest(masks) AS mask, unnest(lengths) AS own_length
        FROM store.reading_runs($1, $2, $3)
    ) AS spelt_out;
END;
COMMENT ON FUNCTION public.readings IS
    'Every corrected value that starts in [from, to), flagged ones too. ts is the start of a mean '
    'or the instant of a spot sample, seconds its length (0 for a sample), value W/m² for irradiance';

-- Every number in one raw block, under the first file that holds it.
CREATE FUNCTION store.block_values(block store.raw_blocks)
RETURNS TABLE (
    logger_time timestamp, column_name text, value double precision, file text, line bigint,
    place smallint
)
LANGUAGE sql STABLE AS $$
    SELECT
        timestamp 'epoch' + v.stamp * interval '1 millisecond',
        c.name,
        coalesce(store.as_logged(v.measured), v.counted),
        f.name,
        v.line,
        c.position
    FROM (
        SELECT f.name, store.expand(l.lines) AS lines, store.expand(block.stamps) AS stamps
        FROM store.file_blocks l JOIN store.files f ON f.id = l.file_id
        WHERE l.block_id = block.id
        ORDER BY f.name, f.path
        LIMIT 1
    ) AS f
    JOIN store.raw_columns c ON c.block_id = block.id
    CROSS JOIN unnest(f.stamps, f.lines, c.measured, store.expand(c.counted))
        AS v (stamp, line, measured, counted)
    WHERE v.measured <> 'NaN' OR v.counted >= 0
$$;

CREATE FUNCTION public.raw_readings(station text, "from" timestamp, "to" timestamp)
RETURNS TABLE (
    logger_time timestamp, column_name text, value double precision, file text, line bigint
)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
    WITH blocks AS (
        SELECT b AS block, count(*) OVER (PARTITION BY b.source_id, b.day) > 1 AS overlapped
        FROM store.stations s
        JOIN store.sources o ON o.station_id = s.id
        JOIN store.raw_blocks b ON b.source_id = o.id
        WHERE s.name = $1 AND b.day BETWEEN $2::date AND $3::date AND b.day < $3
    ),
    distinct_values AS (
        SELECT v.* FROM blocks, store.block_values(block) AS v WHERE NOT overlapped
        UNION ALL (
            -- Overlapping downloads show once; a stamp that one file repeats shows each time.
            SELECT DISTINCT ON (source_id, logger_time, column_name, value, repeat)
                logger_time, column_name, value, file, line, place
            FROM (
                SELECT (block).source_id, v.*, row_number() OVER (
                    PARTITION BY (block).id, v.logger_time, v.column_name, v.value ORDER BY v.line
                ) AS repeat
                FROM blocks, store.block_values(block) AS v
                WHERE overlapped
            ) AS counted
            ORDER BY source_id, logger_time, column_name, value, repeat, file, line
        )
    )
    SELECT logger_time, column_name, value, file, line
    FROM distinct_values
    WHERE logger_time >= $2 AND logger_time < $3
    ORDER BY logger_time::date, file COLLATE "C", line, place
$$;
COMMENT ON FUNCTION public.raw_readings(text, timestamp, timestamp) IS
    'Every number as it was logged, under the logger''s own stamps in [from, to), in file order';

CREATE FUNCTION public.raw_readings(station text, "from" timestamptz, "to" timestamptz)
RETURNS TABLE (
    logger_time timestamp, column_name text, value double precision, file text, line bigint
)
LANGUAGE sql STABLE AS $$
    SELECT * FROM public.raw_readings($1, $2::timestamp, $3::timestamp)
$$;
COMMENT ON FUNCTION public.raw_readings(text, timestamptz, timestamptz) IS
    'The same; the bounds are read as they show in the session''s time zone';

-- Bare literals would otherwise pass through the session's zone, and lose the hour that it skips.
CREATE FUNCTION public.raw_readings(station text, "from" text, "to" text)
RETURNS TABLE (
    logger_time timestamp, column_name text, value double precision, file text, line bigint
)
LANGUAGE sql STABLE AS $$
    SELECT * FROM public.raw_readings($1, $2::timestamp, $3::timestamp)
$$;
COMMENT ON FUNCTION public.raw_readings(text, text, text) IS
    'The same; the bounds are read as they are written, whatever the session''s time zone';
