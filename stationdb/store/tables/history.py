"""Model versions and job runs."""

from sqlalchemy import (
    Boolean,
    Date,
    DateTime,
    Integer,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.dialects.postgresql import JSONB

from stationdb.store.tables.columns import (
    created,
    metadata,
    optional,
    owner,
    required,
    serial_id,
)
from stationdb.store.tables.record import stations

model_versions = Table(
    "model_versions",
    metadata,
    serial_id(),
    owner("station_id", stations),
    *required(Text, "family", "name", "scale", "input_digest", "code_version", "equation"),
    *required(Integer, "version", "data_count", "record_days"),
    *required(JSONB, "params", "settings", "metrics"),
    *optional(JSONB, "trial_params"),
    *required(Date, "data_from", "data_to"),
    *required(SmallInteger, "rule_set"),
    created("fitted_at"),
    UniqueConstraint("station_id", "family", "name", "scale", "version"),
)

model_status = Table(
    "model_status",
    metadata,
    owner("model_id", model_versions, in_key=True),
    *required(Boolean, "is_current", "is_pinned", "is_stale"),
)

job_runs = Table(
    "job_runs",
    metadata,
    serial_id(),
    *required(Text, "job", "status"),
    created("started_at"),
    *optional(DateTime(timezone=True), "finished_at"),
    *required(JSONB, "counts"),
    *optional(Text, "error"),
)
