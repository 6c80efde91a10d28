-- One unit of the UV index is 25 mW/m², and one standard erythema dose (SED) is 100 J/m².

CREATE VIEW public.uv_index AS  --: A row per reading of global erythemal UV, horizontal or tilted; filter on day, which is fast
SELECT
    s.name AS station,  --: Station name
    c.name AS channel,  --: Channel name
    c.quantity,  --: uver for the horizontal, uver_tilted for a plane
    r.day,  --: Solar day
    timestamptz 'epoch' + v.start * interval '1 millisecond' AS ts,  --: Start of a mean, or the instant of a spot sample
    v.length / 1000::double precision AS seconds,  --: Length of the mean, s; 0 for a spot sample
    u.uver,  --: Erythemal irradiance, W/m²; NULL if bad
    CASE WHEN u.uver < 0 THEN 0 ELSE 40 * u.uver END AS uv_index,  --: UV index, 40 × uver and not below 0; NULL if bad
    coalesce(v.flags, 0) AS flags  --: Flags on the reading; see flag_names()
FROM store.readings r
JOIN store.channels c ON c.id = r.channel_id
JOIN store.stations s ON s.id = c.station_id
CROSS JOIN unnest(store.expand(r.starts), store.expand(r.lengths), r.measured, r.flags)
    AS v (start, length, measured, flags)
CROSS JOIN LATERAL (
    SELECT CASE
        WHEN coalesce(v.flags, 0) & (SELECT bit_or(1 << bit) FROM store.flags WHERE severity = 'bad') = 0
        THEN store.widen(v.measured)
    END AS uver
) AS u
WHERE c.quantity IN ('uver', 'uver_tilted');

CREATE VIEW public.uv_hourly AS  --: A row per channel of global erythemal UV and centred solar hour
SELECT
    h.station,  --: Station name
    h.channel,  --: Channel name
    c.quantity,  --: uver for the horizontal, uver_tilted for a plane
    h.day,  --: Solar day
    h.solar_hour,  --: 0 to 23; the row runs from half an hour before to half an hour after
    40 * h.value AS uv_index,  --: Mean UV index of the hour
    3600 * h.value AS dose_j_m2,  --: Erythemal dose, J/m²; NULL if coverage is too low
    36 * h.value AS dose_sed,  --: The same in standard erythema doses of 100 J/m²
    h.coverage,  --: Usable share of daylight, 0 to 1
    h.suspect  --: Suspect share of the dose, or of the daylight if that is more, 0 to 1
FROM public.hourly_channel h
JOIN public.channels c USING (station, channel)
WHERE c.quantity IN ('uver', 'uver_tilted');

CREATE VIEW public.uv_daily AS  --: A row per channel of global erythemal UV and solar day
SELECT
    s.name AS station,  --: Station name
    c.name AS channel,  --: Channel name
    c.quantity,  --: uver for the horizontal, uver_tilted for a plane
    d.day,  --: Solar day
    3600 * nullif(v.value, 'NaN') AS dose_j_m2,  --: Erythemal dose, J/m²; NULL if coverage is too low
    36 * nullif(v.value, 'NaN') AS dose_sed,  --: The same in standard erythema doses of 100 J/m²
    CASE WHEN v.value <> 'NaN' THEN 40 * greatest(store.widen(v.highest), 0) END AS uv_index_max,  --: UV index of the highest reading that is not bad; NULL where the dose is
    40 * nullif(v.hours[13], 'NaN') AS uv_index_noon,  --: Mean UV index from 11:30 to 12:30 true solar time
    coalesce(v.coverage, 0) AS coverage,  --: Usable share of daylight, 0 to 1
    coalesce(v.suspect, 0) AS suspect  --: Suspect share of the dose, or of the daylight if that is more, 0 to 1
FROM store.days d
JOIN store.stations s ON s.id = d.station_id
JOIN store.channels c ON c.station_id = s.id
LEFT JOIN store.channel_days v ON v.channel_id = c.id AND v.day = d.day
WHERE c.quantity IN ('uver', 'uver_tilted');
