-- least() and greatest() pass over a NULL, which must not turn into a fraction.
CREATE FUNCTION public.diffuse_fraction(params jsonb, kt double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE
    WHEN kt = 'NaN' THEN NULL
    WHEN params ?& ARRAY['a', 'b', 'kt_min', 'kt_max'] THEN
        (params -> 'a')::float8 + (params -> 'b')::float8
            * least(greatest(kt, (params -> 'kt_min')::float8), (params -> 'kt_max')::float8)
    WHEN NOT params ?& ARRAY['coefficients', 'kd_low', 'kt_min', 'kt_max'] THEN NULL
    WHEN kt < (params -> 'kt_min')::float8 THEN (params -> 'kd_low')::float8
    ELSE (
        SELECT least(greatest(
            sum(c::float8 * least(kt, (params -> 'kt_max')::float8) ^ (n - 1)), 0), 1)
        FROM jsonb_array_elements(params -> 'coefficients') WITH ORDINALITY AS term (c, n)
    )
END;
COMMENT ON FUNCTION public.diffuse_fraction(jsonb, double precision) IS
    'Kd at a Kt, by the params of a daily or hourly diffuse model; NULL for any other model';

CREATE FUNCTION public.diffuse_fraction(model_id integer, kt double precision)
RETURNS double precision LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN (
    SELECT public.diffuse_fraction(m.params, kt) FROM public.models m
    WHERE m.id = model_id AND m.family = 'diffuse'
);
COMMENT ON FUNCTION public.diffuse_fraction(integer, double precision) IS
    'The same, by one version';

CREATE FUNCTION public.diffuse_fraction(station text, name text, scale text, kt double precision)
RETURNS double precision LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN (
    SELECT public.diffuse_fraction(m.params, $4) FROM public.models m
    WHERE (m.station, m.family, m.name, m.scale) = ($1, 'diffuse', $2, $3) AND m.is_current
);
COMMENT ON FUNCTION public.diffuse_fraction(text, text, text, double precision) IS
    'The same, by the current version of a model; NULL if the station has none';

CREATE FUNCTION public.logistic_diffuse_fraction(
    params jsonb,
    kt double precision,
    clear_kt double precision,
    solar_time double precision,
    zenith double precision,
    hourly_kd double precision DEFAULT NULL
)
RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (
    SELECT least(greatest(kd, 0), 1)
    FROM (
        SELECT c + (1 - c) * (1 - tanh((
                b0 + b1 * kt + b2 * solar_time + b3 * zenith + b4 * (clear_kt - kt)
                + CASE WHEN b6 = 0 THEN 0 ELSE b6 * hourly_kd END
            ) / 2)) / 2
            + b5 * CASE WHEN kt > greatest(clear_kt, 0) THEN 1 - clear_kt / kt ELSE 0 END AS kd
        FROM jsonb_to_record(params) AS p (
            c float8, b0 float8, b1 float8, b2 float8, b3 float8, b4 float8, b5 float8, b6 float8,
            zenith_min float8
        )
        WHERE zenith >= coalesce(zenith_min, 0)
    ) AS modelled
    WHERE kd <> 'NaN'
);
COMMENT ON FUNCTION public.logistic_diffuse_fraction IS
    'Kd by the params of engerer2-refit or yang4-refit. clear_kt is the clear sky''s Kt, '
    'solar_time is in hours, zenith in degrees, and hourly_kd (Yang4 only) is Engerer2''s Kd for '
    'the hour. NULL for a sun higher than the model was fitted to';
