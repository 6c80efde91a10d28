"""The keys of stationdb's advisory locks: a kind, and a number within it."""

_BASE = 0x53444200  # "SDB"

MIGRATION_LOCK = (_BASE, 0)
PARTITION_LOCK = (_BASE, 1)
SCHEDULER_LOCK = (_BASE, 2)
ALERT_LOCK = (_BASE, 3)
REPORT_LOCK = (_BASE, 4)
STATION_LOCKS = _BASE + 1
ASSISTANT_LOCKS = _BASE + 2
TURN_LOCKS = _BASE + 3
JOB_LOCKS = _BASE + 4
RUN_LOCKS = _BASE + 5  # the job_runs view knows this number
