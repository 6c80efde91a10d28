"""The declared schema. The migrations build it, and a test holds the two together."""

from typing import Any

from sqlalchemy import (
    REAL,
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
    func,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

SCHEMA = "store"
metadata = MetaData(schema=SCHEMA)


def _id(kind: Any = Integer) -> Column[Any]:
    return Column("id", kind, primary_key=True)


def _key(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def _owner(name: str, table: Table, *, key: bool = False) -> Column[Any]:
    reference = ForeignKey(table.c.id, ondelete="CASCADE")
    return Column(name, reference, nullable=False, primary_key=key)


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _now(name: str) -> Column[Any]:
    return Column(name, DateTime(timezone=True), nullable=False, server_default=func.now())


SUMS = (
    "ghi",
    "dni",
    "dhi",
    "bhi",
    "extra",
    "coverage",
    "ghi_suspect",
    "dni_suspect",
    "dhi_suspect",
)

stations = Table(
    "stations",
    metadata,
    _id(),
    *_required(Text, "name", "folder"),
    *_required(JSONB, "config"),
    _now("added_at"),
    UniqueConstraint("name"),
)

sources = Table(
    "sources",
    metadata,
    _id(),
    _owner("station_id", stations),
    *_required(Text, "key"),
    UniqueConstraint("station_id", "key"),
)

channels = Table(
    "channels",
    metadata,
    _id(),
    _owner("station_id", stations),
    *_required(Text, "name", "quantity"),
    *_optional(Text, "unit"),
    *_optional(Double, "tilt", "azimuth"),
    *_required(Boolean, "is_main"),
    UniqueConstraint("station_id", "name"),
)

files = Table(
    "files",
    metadata,
    _id(),
    _owner("source_id", sources),
    *_required(Text, "path", "name", "status"),
    *_optional(Text, "message", "format"),
    *_required(BigInteger, "size", "modified_ns", "content_size", "records", "rejected"),
    *_required(LargeBinary, "content_digest"),
    *_required(Boolean, "last_line_waits"),
    *_optional(DateTime, "first_stamp", "last_stamp"),
    _now("read_at"),
    Index("files_by_name", "source_id", "name"),
)

rejected_lines = Table(
    "rejected_lines",
    metadata,
    _owner("file_id", files, key=True),
    _key("line_number", BigInteger),
    *_required(Text, "reason", "line"),
)

raw_blocks = Table(
    "raw_blocks",
    metadata,
    _id(BigInteger),
    _owner("source_id", sources),
    *_required(Date, "day"),
    *_required(LargeBinary, "digest"),
    *_required(Integer, "records"),
    *_optional(Integer, "step"),
    *_required(ARRAY(BigInteger), "stamps"),
    *_optional(ARRAY(BigInteger), "utc_offsets"),
    UniqueConstraint("source_id", "day", "digest"),
)

raw_columns = Table(
    "raw_columns",
    metadata,
    _owner("block_id", raw_blocks, key=True),
    _key("position", SmallInteger),
    *_required(Text, "name", "unit", "processing"),
    *_optional(ARRAY(REAL), "measured"),
    *_optional(ARRAY(BigInteger), "counted"),
)

file_blocks = Table(
    "file_blocks",
    metadata,
    _owner("file_id", files, key=True),
    _owner("block_id", raw_blocks, key=True),
    *_required(ARRAY(BigInteger), "lines"),
    Index("file_blocks_by_block", "block_id"),
)

pending_days = Table(
    "pending_days", metadata, _owner("station_id", stations, key=True), _key("day", Date)
)

days = Table(
    "days",
    metadata,
    _owner("station_id", stations, key=True),
    _key("day", Date),
    *_required(Boolean, "has_records"),
    *_required(SmallInteger, "rule_set"),
    *_required(LargeBinary, "digest"),
    *_required(Double, "clock_offset_minutes", *SUMS),
    *_required(ARRAY(REAL), "extra_quarters"),
)

hours = Table(
    "hours",
    metadata,
    _key("station_id", Integer),
    _key("day", Date),
    _key("solar_hour", SmallInteger),
    *_required(DateTime(timezone=True), "ts"),
    *_required(Double, "zenith", *SUMS),
)

minutes = Table(
    "minutes",
    metadata,
    _key("station_id", Integer),
    _key("ts", DateTime(timezone=True)),
    *_required(REAL, "seconds", "zenith", "ghi", "dni", "dhi"),
    *_required(Integer, "ghi_flags", "dni_flags", "dhi_flags"),
    *_required(Boolean, "is_sample"),
    postgresql_partition_by="RANGE (ts)",
)

readings = Table(
    "readings",
    metadata,
    _owner("channel_id", channels, key=True),
    _key("day", Date),
    *_required(ARRAY(BigInteger), "starts", "lengths"),
    *_required(ARRAY(REAL), "measured"),
    *_optional(ARRAY(Integer), "flags"),
)

channel_days = Table(
    "channel_days",
    metadata,
    _owner("channel_id", channels, key=True),
    _key("day", Date),
    *_required(Double, "value", "coverage", "suspect"),
    *_required(ARRAY(Double), "hours", "hour_coverage", "hour_suspect"),
    *_required(ARRAY(REAL), "quarters"),
)

months = Table(
    "months",
    metadata,
    _owner("station_id", stations, key=True),
    _key("month", Date),
    *_required(Double, "ghi", "dni", "dhi", "kt", "coverage"),
    *_required(SmallInteger, "days"),
)

flags = Table(
    "flags",
    metadata,
    _key("bit", SmallInteger),
    *_required(Text, "name", "severity", "description"),
    UniqueConstraint("name"),
)

model_versions = Table(
    "model_versions",
    metadata,
    _id(),
    _owner("station_id", stations),
    *_required(Text, "family", "name", "scale", "input_digest", "code_version"),
    *_required(Integer, "version", "data_count"),
    *_required(JSONB, "params", "settings", "metrics"),
    *_required(Date, "data_from", "data_to"),
    *_required(SmallInteger, "rule_set"),
    _now("fitted_at"),
    UniqueConstraint("station_id", "family", "name", "scale", "version"),
)

model_status = Table(
    "model_status",
    metadata,
    _owner("model_id", model_versions, key=True),
    *_required(Boolean, "is_current", "is_stale"),
)

job_runs = Table(
    "job_runs",
    metadata,
    _id(),
    *_required(Text, "job", "status"),
    _now("started_at"),
    *_optional(DateTime(timezone=True), "finished_at"),
    *_required(JSONB, "counts"),
    *_optional(Text, "error"),
)
