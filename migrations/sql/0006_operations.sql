-- What each destination has been told. A row goes when its cause does.
CREATE TABLE store.alerts_sent (
    destination text,
    key text,
    sent_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (destination, key)
);

CREATE TABLE store.settings (
    name text PRIMARY KEY,
    value text NOT NULL
);

-- A run holds an advisory lock for as long as its process lives.
CREATE OR REPLACE VIEW public.job_runs AS  --: A row per run of a job
SELECT
    id,
    job,
    CASE WHEN status = 'running' AND NOT EXISTS (
        SELECT FROM pg_locks l JOIN pg_database d ON d.oid = l.database
        WHERE d.datname = current_database() AND l.locktype = 'advisory'
            AND l.classid = 1396982277 AND l.objid = id::oid
    ) THEN 'killed' ELSE status END AS status,  --: running, ok, failed, interrupted (asked to stop) or killed (its process vanished)
    started_at,
    finished_at,
    extract(epoch FROM finished_at - started_at)::double precision AS seconds,
    counts,
    error
FROM store.job_runs;
