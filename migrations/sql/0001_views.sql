-- sum() adds reals in single precision, so views give doubles. The way through text keeps
-- the digits as they were logged: 579.6, not 579.5999755859375.
CREATE FUNCTION store.as_logged(value real) RETURNS double precision
LANGUAGE sql STABLE PARALLEL SAFE
RETURN nullif(value, 'NaN')::text::double precision;

-- The same to the seven digits that loggers write, by arithmetic, which is several times faster.
CREATE FUNCTION store.widen(value real) RETURNS double precision
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN abs(value) < 1::real THEN CASE
    WHEN abs(value) >= 0.1::real THEN round(value * 1e7::float8) / 1e7::float8
    WHEN abs(value) >= 0.01::real THEN round(value * 1e8::float8) / 1e8::float8
    WHEN abs(value) >= 0.001::real THEN round(value * 1e9::float8) / 1e9::float8
    WHEN value = 0::real THEN 0::float8
    ELSE store.as_logged(value)
END ELSE CASE
    WHEN abs(value) < 10::real THEN round(value * 1e6::float8) / 1e6::float8
    WHEN abs(value) < 100::real THEN round(value * 1e5::float8) / 1e5::float8
    WHEN abs(value) < 1000::real THEN round(value * 1e4::float8) / 1e4::float8
    ELSE store.as_logged(value)
END END;

CREATE FUNCTION store.fraction(part double precision, whole double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN nullif(part / nullif(whole, 0), 'NaN');

CREATE VIEW public.stations AS  --: A row per station
SELECT
    name AS station,  --: Station name
    name,  --: Station name, the same as station
    (config ->> 'latitude')::double precision AS latitude,  --: Degrees north
    (config ->> 'longitude')::double precision AS longitude,  --: Degrees east
    (config ->> 'elevation')::double precision AS elevation,  --: Metres above sea level
    (config ->> 'simulated')::boolean AS simulated,  --: True if the data come from the simulator
    added_at  --: When the station was registered
FROM store.stations;

CREATE VIEW public.channels AS  --: A row per channel
SELECT
    s.name AS station,  --: Station name
    c.name AS channel,  --: Channel name
    c.name,  --: Channel name, the same as channel
    c.quantity,  --: What it measures: ghi, dni, dhi, gti, uver, uver_diffuse, uver_direct, uver_tilted or other
    c.unit,  --: Unit of its readings; W/m2 for every irradiance, whatever the logger wrote
    c.tilt,  --: Degrees from the horizontal
    c.azimuth,  --: Degrees clockwise from north
    c.is_main  --: True if it fills the ghi, dni or dhi column of the other views
FROM store.channels c JOIN store.stations s ON s.id = c.station_id;

CREATE VIEW public.minutely AS  --: A row per minute, or per record where records last a minute or more
SELECT
    s.name AS station,  --: Station name
    m.ts,  --: Start of the interval
    store.widen(m.seconds) AS seconds,  --: Length of the interval, s
    store.widen(m.zenith) AS zenith,  --: Solar zenith angle at mid-interval (at ts for a spot sample), degrees, without refraction
    store.widen(m.ghi) AS ghi,  --: Global horizontal irradiance, W/m²; NULL if bad or missing
    store.widen(m.dni) AS dni,  --: Direct normal irradiance, W/m²; NULL if bad or missing
    store.widen(m.dhi) AS dhi,  --: Diffuse horizontal irradiance, W/m²; NULL if bad or missing
    m.ghi_flags,  --: Flags on GHI; see flag_names()
    m.dni_flags,  --: Flags on DNI; see flag_names()
    m.dhi_flags,  --: Flags on DHI; see flag_names()
    m.is_sample  --: True if the row is one spot sample taken at ts, and no mean
FROM store.minutes m JOIN store.stations s ON s.id = m.station_id;

CREATE VIEW public.hourly AS  --: A row per hour of true solar time, centred on the hour
SELECT
    s.name AS station,  --: Station name
    h.day,  --: Solar day
    h.solar_hour,  --: 0 to 23; the row runs from half an hour before to half an hour after
    h.ts,  --: Centre of the hour
    h.zenith,  --: Solar zenith angle at the centre, degrees, without refraction
    nullif(h.ghi, 'NaN') AS ghi,  --: Global horizontal irradiation, Wh/m²
    nullif(h.dni, 'NaN') AS dni,  --: Direct normal irradiation, Wh/m²
    nullif(h.dhi, 'NaN') AS dhi,  --: Diffuse horizontal irradiation, Wh/m²
    nullif(h.bhi, 'NaN') AS bhi,  --: Beam irradiation on the horizontal, Wh/m²
    h.extra,  --: Extraterrestrial irradiation on the horizontal, Wh/m²
    store.fraction(h.ghi, h.extra) AS kt,  --: Clearness index, ghi / extra; erratic around sunrise and sunset
    store.fraction(h.dhi, h.ghi) AS kd,  --: Diffuse fraction, dhi / ghi
    store.fraction(h.ghi - h.bhi, h.ghi) AS kd_direct,  --: Diffuse fraction from the beam (KdD), (ghi - bhi) / ghi
    h.coverage,  --: Share of daylight with usable GHI, 0 to 1; other channels are in hourly_channel
    h.ghi_suspect,  --: Suspect share of ghi, or of the daylight if that is more, 0 to 1
    h.dni_suspect,  --: Suspect share of dni, or of the daylight if that is more, 0 to 1
    h.dhi_suspect  --: Suspect share of dhi, or of the daylight if that is more, 0 to 1
FROM store.hours h JOIN store.stations s ON s.id = h.station_id;

CREATE VIEW public.daily AS  --: A row per solar day, from the station's first to its last
SELECT
    s.name AS station,  --: Station name
    d.day,  --: Solar day: the 24 centred hours, from 23:30 true solar time the evening before
    nullif(d.ghi, 'NaN') AS ghi,  --: Global horizontal irradiation, Wh/m²
    nullif(d.dni, 'NaN') AS dni,  --: Direct normal irradiation, Wh/m²
    nullif(d.dhi, 'NaN') AS dhi,  --: Diffuse horizontal irradiation, Wh/m²
    nullif(d.bhi, 'NaN') AS bhi,  --: Beam irradiation on the horizontal, Wh/m²
    d.extra,  --: Extraterrestrial irradiation on the horizontal, Wh/m²
    store.fraction(d.ghi, d.extra) AS kt,  --: Clearness index, ghi / extra
    store.fraction(d.dhi, d.ghi) AS kd,  --: Diffuse fraction, dhi / ghi
    store.fraction(d.ghi - d.bhi, d.ghi) AS kd_direct,  --: Diffuse fraction from the beam (KdD), (ghi - bhi) / ghi
    d.coverage,  --: Share of daylight with usable GHI, 0 to 1; other channels are in daily_channel
    d.clock_offset_minutes,  --: Clock correction in force at solar noon, minutes; positive if the logger was ahead
    d.ghi_suspect,  --: Suspect share of ghi, or of the daylight if that is more, 0 to 1
    d.dni_suspect,  --: Suspect share of dni, or of the daylight if that is more, 0 to 1
    d.dhi_suspect,  --: Suspect share of dhi, or of the daylight if that is more, 0 to 1
    d.rule_set  --: Version of the rules that flagged and summed the day
FROM store.days d JOIN store.stations s ON s.id = d.station_id;

CREATE VIEW public.monthly AS  --: A row per month, from its mean diurnal cycle
SELECT
    s.name AS station,  --: Station name
    m.month,  --: First day of the month
    nullif(m.ghi, 'NaN') AS ghi,  --: Mean daily global horizontal irradiation, Wh/m²
    nullif(m.dni, 'NaN') AS dni,  --: Mean daily direct normal irradiation, Wh/m²
    nullif(m.dhi, 'NaN') AS dhi,  --: Mean daily diffuse horizontal irradiation, Wh/m²
    nullif(m.kt, 'NaN') AS kt,  --: Clearness index of the month
    m.days,  --: Number of days that have a daily GHI sum
    m.coverage,  --: Mean daily coverage of GHI over the whole month, 0 to 1; if low, the means speak for part of it only
    d.dni_days,  --: Number of days that have a daily DNI sum
    d.dhi_days,  --: Number of days that have a daily DHI sum
    d.ghi_suspect,  --: Mean of daily.ghi_suspect over the days with a sum, 0 to 1
    d.dni_suspect,  --: Mean of daily.dni_suspect over the days with a sum, 0 to 1
    d.dhi_suspect  --: Mean of daily.dhi_suspect over the days with a sum, 0 to 1
FROM store.months m JOIN store.stations s ON s.id = m.station_id
CROSS JOIN LATERAL (
    SELECT count(*) FILTER (WHERE dni <> 'NaN')::smallint AS dni_days,
        count(*) FILTER (WHERE dhi <> 'NaN')::smallint AS dhi_days,
        avg(ghi_suspect ORDER BY day) FILTER (WHERE ghi <> 'NaN') AS ghi_suspect,
        avg(dni_suspect ORDER BY day) FILTER (WHERE dni <> 'NaN') AS dni_suspect,
        avg(dhi_suspect ORDER BY day) FILTER (WHERE dhi <> 'NaN') AS dhi_suspect
    FROM store.days
    WHERE station_id = m.station_id AND day >= m.month AND day < m.month + interval '1 month'
) AS d;

CREATE VIEW public.hourly_channel AS  --: A row per channel and centred solar hour
SELECT
    s.name AS station,  --: Station name
    c.name AS channel,  --: Channel name
    d.day,  --: Solar day
    (h.n - 1)::smallint AS solar_hour,  --: 0 to 23; the row runs from half an hour before to half an hour after
    nullif(h.value, 'NaN') AS value,  --: Irradiation in Wh/m², or the mean in its own unit for quantity other
    h.coverage,  --: Usable share of daylight (of the whole hour for quantity other), 0 to 1
    h.suspect  --: Suspect share of the value, or of the daylight if that is more, 0 to 1
FROM store.channel_days d
JOIN store.channels c ON c.id = d.channel_id
JOIN store.stations s ON s.id = c.station_id
CROSS JOIN unnest(d.hours, d.hour_coverage, d.hour_suspect)
    WITH ORDINALITY AS h (value, coverage, suspect, n);

CREATE VIEW public.daily_channel AS  --: A row per channel and solar day
SELECT
    s.name AS station,  --: Station name
    c.name AS channel,  --: Channel name
    d.day,  --: Solar day
    nullif(v.value, 'NaN') AS value,  --: Irradiation in Wh/m², or the mean in its own unit for quantity other
    coalesce(v.coverage, 0) AS coverage,  --: Usable share of daylight (of the whole day for quantity other), 0 to 1
    coalesce(v.suspect, 0) AS suspect  --: Suspect share of the value, or of the daylight if that is more, 0 to 1
FROM store.days d
JOIN store.stations s ON s.id = d.station_id
JOIN store.channels c ON c.station_id = s.id
LEFT JOIN store.channel_days v ON v.channel_id = c.id AND v.day = d.day;

CREATE VIEW public.flag_definitions AS  --: A row per flag
SELECT
    bit,  --: Position in a flags column, from 0
    name,  --: Flag name
    severity,  --: bad: left out of sums; suspect: left out of model fits; note: no effect
    description,  --: What the flag means
    1 << bit AS mask  --: The bit's value, for flags & mask <> 0
FROM store.flags;

CREATE VIEW public.models AS  --: A row per model version
SELECT
    v.id,  --: Identifies the version for good
    s.name AS station,  --: Station name
    v.family,  --: Model family
    v.name,  --: Model name
    v.scale,  --: Time scale of its data
    v.version,  --: Counts from 1 for each station, family, name and scale
    t.is_current,  --: True for the version in use
    v.params,  --: Fitted parameters
    v.metrics,  --: Scores, under held_out on days it was not fitted to; errors are predicted minus measured
    v.settings,  --: What decided the choice of data
    v.data_from,  --: First solar day of its data
    v.data_to,  --: Last solar day of its data
    v.data_count,  --: Number of points it was fitted to
    v.input_digest,  --: SHA-256 of those points and the settings
    v.rule_set,  --: Version of the rules that flagged and summed its data
    v.code_version,  --: Version of stationdb that fitted it
    v.fitted_at,  --: When it was fitted
    v.equation,  --: The model in one line of text
    t.is_pinned,  --: True if an operator keeps it current
    t.is_stale  --: True if the data it was fitted to have changed since
FROM store.model_versions v
JOIN store.model_status t ON t.model_id = v.id
JOIN store.stations s ON s.id = v.station_id;

CREATE VIEW public.files AS  --: A row per logger file, and one more each time it was rewritten
SELECT
    f.id,  --: Identifies the row
    s.name AS station,  --: Station name
    o.key AS source,  --: Name, or else glob, of the source it was read as
    f.name AS file,  --: File name
    f.path,  --: Where the file was
    f.status,  --: loaded, empty or failed
    f.message,  --: Why it failed, or what was odd about it
    f.format,  --: Format it was read in
    f.size AS bytes,  --: Size on disk, bytes
    encode(f.content_digest, 'hex') AS sha256,  --: SHA-256 of its unpacked content
    f.records,  --: Number of records read
    f.rejected,  --: Number of lines rejected
    f.first_stamp,  --: Earliest stamp, in the logger's time
    f.last_stamp,  --: Latest stamp, in the logger's time
    f.read_at  --: When it was last read
FROM store.files f
JOIN store.sources o ON o.id = f.source_id
JOIN store.stations s ON s.id = o.station_id;

CREATE VIEW public.rejected_lines AS  --: A row per line that could not be read
SELECT
    f.station,  --: Station name
    f.file,  --: File name
    r.line_number,  --: Counts from 1, header included
    r.reason,  --: What is wrong with the line
    r.line,  --: The line's text
    f.path,  --: Where the file was
    r.file_id  --: The id in files
FROM store.rejected_lines r JOIN public.files f ON f.id = r.file_id;

CREATE VIEW public.job_runs AS  --: A row per run of a job
SELECT
    id,  --: Identifies the run
    job,  --: Job name
    status,  --: running, ok or failed
    started_at,  --: When it began
    finished_at,  --: When it ended
    extract(epoch FROM finished_at - started_at)::double precision AS seconds,  --: Duration, s
    counts,  --: What it did: files, records, days, models
    error  --: What failed, a line each
FROM store.job_runs;
