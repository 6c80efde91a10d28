"""The keys of stationdb's advisory locks: a kind, and a number within it."""

_BASE = 0x53444200  # "SDB"

MIGRATION_LOCK = (_BASE, 0)
PARTITION_LOCK = (_BASE, 1)
STATION_LOCKS = _BASE + 1
