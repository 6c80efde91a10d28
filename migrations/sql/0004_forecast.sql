-- A missing number is NaN, as in the other tables. The views' earlier columns keep their comments.

CREATE TABLE store.skies (
    station_id integer,
    day date,
    sky_class text,
    linke_rule text NOT NULL CHECK (linke_rule IN ('mode', 'minimum', 'climatology')),
    linke_hours smallint NOT NULL,
    linke_clear double precision NOT NULL,
    linke_mean double precision NOT NULL,
    linke_climatology double precision NOT NULL,
    kb double precision NOT NULL,
    kb_normal double precision NOT NULL,
    dni_clear double precision NOT NULL,
    dni_rebuilt double precision NOT NULL,
    -- Each radiometer's mean reading in the dark at the day's end, W/m².
    night_ghi double precision NOT NULL,
    night_dni double precision NOT NULL,
    night_dhi double precision NOT NULL,
    hourly_linke double precision[] NOT NULL,
    PRIMARY KEY (station_id, day),
    FOREIGN KEY (station_id, day) REFERENCES store.days ON DELETE CASCADE
);

-- Days that were processed before this table existed.
INSERT INTO store.pending_days (station_id, day)
SELECT station_id, day FROM store.days ON CONFLICT DO NOTHING;

CREATE TABLE store.forecasts (
    station_id integer REFERENCES store.stations ON DELETE CASCADE,
    day date,
    method text,
    is_backtest boolean NOT NULL,
    based_on date NOT NULL CHECK (based_on < day),
    model_id integer REFERENCES store.model_versions ON DELETE CASCADE,
    index_name text NOT NULL CHECK (index_name IN ('linke_mean', 'kb_normal')),
    index_value double precision NOT NULL,
    dni double precision NOT NULL CHECK (dni >= 0 AND dni <> 'NaN'),
    dni_p10 double precision NOT NULL,
    dni_p90 double precision NOT NULL,
    hours double precision[] NOT NULL,
    hour_centres bigint[] NOT NULL,
    issued_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (station_id, day, method)
);
CREATE TRIGGER immutable BEFORE UPDATE ON store.forecasts EXECUTE FUNCTION store.refuse_change();

-- ESRA's beam solved for TL, as in stationdb.solar.clearsky; NULL where the day's rules would
-- drop an hour. Needs dni > 0 and zenith < 90.
CREATE FUNCTION store.linke(
    dni double precision, zenith double precision, ts timestamptz,
    elevation double precision, lowest_extra double precision, highest double precision
) RETURNS double precision LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 10 AS $$
DECLARE
    -- The Earth's mean anomaly, and from it the distance on its ellipse.
    g float8 := radians(357.529 + 0.98560028 * (date_part('epoch', ts) / 86400 - 10957.5));
    s float8 := 1367 / (1.00014 - 0.01671 * cos(g) - 0.00014 * cos(2 * g)) ^ 2;
    h float8 := radians(90 - zenith);
    m float8;
    linke float8;
BEGIN
    IF s * sin(h) < lowest_extra THEN
        RETURN NULL;
    END IF;
    h := h + 0.061359 * (0.1594 + h * (1.1230 + 0.065656 * h)) / (1 + h * (28.9344 + 277.3971 * h));
    m := exp(-elevation / 8434.5) / (sin(h) + 0.50572 * (degrees(h) + 6.07995) ^ (-1.6364));
    linke := ln(s / dni) / (0.8662 * m) * CASE
        WHEN m <= 20 THEN 6.6296 + m * (1.7513 + m * (-0.1202 + m * (0.0065 - 0.00013 * m)))
        ELSE 10.4 + 0.718 * m
    END;
    RETURN CASE WHEN linke BETWEEN 0 AND highest THEN linke END;
END
$$;

CREATE OR REPLACE VIEW public.minutely AS  --: A row per minute, or per record where records last a minute or more
SELECT
    s.name AS station, m.ts, store.widen(m.seconds) AS seconds, store.widen(m.zenith) AS zenith,
    store.widen(m.ghi) AS ghi, store.widen(m.dni) AS dni, store.widen(m.dhi) AS dhi, m.ghi_flags,
    m.dni_flags, m.dhi_flags, m.is_sample,
    CASE WHEN m.zenith < 90 AND m.dni > 0 AND m.dni <> 'NaN' THEN
        store.linke(m.dni, m.zenith, m.ts, c.elevation, c.lowest_extra, c.highest_linke)
    END AS linke  --: Linke turbidity from dni by ESRA, clouds included; NULL under a low sun or outside 0 to 20
FROM store.minutes m
JOIN store.stations s ON s.id = m.station_id
-- Grouped, so that the station file is read once, and not at all by a query that wants no linke.
LEFT JOIN (
    SELECT
        id,
        (config ->> 'elevation')::double precision AS elevation,
        coalesce((config #>> '{sky,lowest_extra}')::double precision, 400) AS lowest_extra,
        coalesce((config #>> '{sky,highest_linke}')::double precision, 20) AS highest_linke
    FROM store.stations
    GROUP BY id
) AS c ON c.id = s.id;

CREATE OR REPLACE VIEW public.hourly AS  --: A row per hour of true solar time, centred on the hour
SELECT
    s.name AS station, h.day, h.solar_hour, h.ts, h.zenith, nullif(h.ghi, 'NaN') AS ghi,
    nullif(h.dni, 'NaN') AS dni, nullif(h.dhi, 'NaN') AS dhi, nullif(h.bhi, 'NaN') AS bhi, h.extra,
    store.fraction(h.ghi, h.extra) AS kt, store.fraction(h.dhi, h.ghi) AS kd,
    store.fraction(h.ghi - h.bhi, h.ghi) AS kd_direct, h.coverage, h.ghi_suspect, h.dni_suspect,
    h.dhi_suspect,
    nullif(k.hourly_linke[h.solar_hour + 1], 'NaN') AS linke  --: Linke turbidity from dni by ESRA, clouds included; NULL under a low sun or outside 0 to 20
FROM store.hours h
JOIN store.stations s ON s.id = h.station_id
LEFT JOIN store.skies k ON k.station_id = h.station_id AND k.day = h.day;

CREATE OR REPLACE VIEW public.daily AS  --: A row per solar day, from the station's first to its last
SELECT
    s.name AS station, d.day, nullif(d.ghi, 'NaN') AS ghi, nullif(d.dni, 'NaN') AS dni,
    nullif(d.dhi, 'NaN') AS dhi, nullif(d.bhi, 'NaN') AS bhi, d.extra,
    store.fraction(d.ghi, d.extra) AS kt, store.fraction(d.dhi, d.ghi) AS kd,
    store.fraction(d.ghi - d.bhi, d.ghi) AS kd_direct, d.coverage, d.clock_offset_minutes,
    d.ghi_suspect, d.dni_suspect, d.dhi_suspect, d.rule_set,
    k.sky_class,  --: clear, mostly clear, mostly cloudy or overcast: by default kb from 0.85, from 0.5, from 0.1, and below
    k.linke_clear,  --: Linke turbidity of the day's clearest hours; no measurement if linke_rule is climatology
    k.linke_rule,  --: What gave linke_clear: mode (a steady day), minimum, or climatology (too few hours)
    k.linke_hours,  --: Number of hours that have a Linke turbidity
    nullif(k.linke_mean, 'NaN') AS linke_mean,  --: Mean of the hourly Linke turbidities, clouds included; NULL if there is none
    k.linke_climatology,  --: The month's usual Linke turbidity, from the station file or else pvlib's map
    nullif(k.kb, 'NaN') AS kb,  --: Beam clear-sky index: bhi over that of the ESRA clear sky with linke_climatology
    nullif(k.kb_normal, 'NaN') AS kb_normal,  --: The same at normal incidence, dni / dni_clear
    k.dni_clear,  --: Direct normal irradiation of the ESRA clear sky with linke_climatology, Wh/m²
    nullif(k.dni_rebuilt, 'NaN') AS dni_rebuilt  --: Direct normal irradiation by ESRA with linke_mean, Wh/m²
FROM store.days d
JOIN store.stations s ON s.id = d.station_id
LEFT JOIN store.skies k ON k.station_id = d.station_id AND k.day = d.day;

CREATE VIEW public.forecasts AS  --: A row per day and method: the day-ahead forecast of direct normal irradiation
SELECT
    s.name AS station,  --: Station name
    f.day,  --: The solar day that is forecast
    f.method,  --: tl-persistence, kb-persistence, tl-smoothing, kb-smoothing or fitted
    f.dni,  --: Forecast direct normal irradiation, Wh/m²
    nullif(f.dni_p10, 'NaN') AS dni_p10,  --: One day in ten should fall below this, Wh/m²; fitted only
    nullif(f.dni_p90, 'NaN') AS dni_p90,  --: One day in ten should fall above this, Wh/m²; fitted only
    nullif(d.dni, 'NaN') AS measured_dni,  --: The day's dni as it stands in daily, Wh/m²
    nullif(f.dni - d.dni, 'NaN') AS error,  --: Forecast minus measured, Wh/m²
    f.index_name,  --: The column of daily that the method forecasts: linke_mean or kb_normal
    f.index_value,  --: Its forecast value
    nullif(CASE f.index_name WHEN 'kb_normal' THEN k.kb_normal ELSE k.linke_mean END, 'NaN')
        AS measured_index,  --: Its measured value
    f.based_on,  --: The last day before with a DNI sum
    f.is_backtest,  --: True if made in hindsight by a backtest; false if issued, and then never rewritten
    f.model_id,  --: The id in models; NULL for backtests and methods without a stored version
    f.issued_at  --: When the row was made; later than the day itself if the files came late
FROM store.forecasts f
JOIN store.stations s ON s.id = f.station_id
LEFT JOIN store.days d ON d.station_id = f.station_id AND d.day = f.day
LEFT JOIN store.skies k ON k.station_id = f.station_id AND k.day = f.day;

CREATE VIEW public.forecast_hours AS  --: A row per forecast and centred solar hour; a forecast's 24 rows sum to its dni
SELECT
    s.name AS station,  --: Station name
    f.day,  --: The solar day that is forecast
    f.method,  --: As in forecasts
    (p.n - 1)::smallint AS solar_hour,  --: 0 to 23; the row runs from half an hour before to half an hour after
    to_timestamp((p.centre + 500) / 1000) AS ts,  --: Centre of the hour
    p.dni,  --: Forecast direct normal irradiation, Wh/m²
    nullif(h.dni, 'NaN') AS measured_dni,  --: The hour's dni as it stands in hourly, Wh/m²
    f.is_backtest  --: True if made in hindsight by a backtest
FROM store.forecasts f
JOIN store.stations s ON s.id = f.station_id
CROSS JOIN unnest(f.hours, f.hour_centres) WITH ORDINALITY AS p (dni, centre, n)
LEFT JOIN store.hours h ON h.station_id = f.station_id AND h.day = f.day AND h.solar_hour = p.n - 1;
