"""Model versions, which never change, and their status, which does."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, fields
from datetime import date
from importlib.metadata import version as installed_version
from typing import Any

from sqlalchemy import Connection, Select, func, insert, select, text, update

from stationdb.errors import StationDBError
from stationdb.quality.flags import RULE_SET
from stationdb.store import tables as t
from stationdb.store.record.stations import Writer
from stationdb.store.tables.columns import filtered_by


@dataclass(frozen=True)
class ModelKey:
    """What the versions of one model have in common."""

    family: str
    name: str
    scale: str


@dataclass(frozen=True)
class Fit:
    """A model's parameters, and all that is needed to tell how they came about."""

    params: dict[str, Any]
    trial_params: dict[str, Any] | None
    equation: str
    settings: dict[str, Any]
    metrics: dict[str, Any]
    data_from: date
    data_to: date
    data_count: int
    record_days: int
    input_digest: str


@dataclass(frozen=True)
class Version:
    id: int
    station: str
    station_id: int
    version: int
    is_current: bool
    is_pinned: bool
    is_stale: bool
    key: ModelKey
    fit: Fit

    @property
    def params(self) -> dict[str, Any]:
        return self.fit.params

    @property
    def trial_params(self) -> dict[str, Any]:
        """The parameters as fitted without the held-out days."""
        return self.fit.trial_params or self.fit.params


_VERSIONS = select(
    select(t.model_versions, t.model_status, t.stations.c.name.label("station"))
    .select_from(t.model_versions.join(t.model_status).join(t.stations))
    .subquery()
).order_by("id")


def find_versions(connection: Connection, **equal: Any) -> list[Version]:
    """The versions whose columns have these values, the oldest first."""

    def part(kind: Any, row: Any) -> Any:
        return {field.name: row[field.name] for field in fields(kind) if field.name in row}

    return [
        Version(
            **part(Version, row), key=ModelKey(**part(ModelKey, row)), fit=Fit(**part(Fit, row))
        )
        for row in connection.execute(filtered_by(_VERSIONS, equal), equal).mappings()
    ]


def versions_of(writer: Writer, key: ModelKey) -> list[Version]:
    return find_versions(writer.connection, station_id=writer.station.id, **asdict(key))


def get_version(connection: Connection, model_id: int) -> Version:
    found = find_versions(connection, id=model_id) if 0 < model_id < 2**31 else []
    if not found:
        raise StationDBError(
            f"There is no model {model_id}; `stationdb models --all` lists the ids."
        )
    return found[0]


def add_version(writer: Writer, key: ModelKey, fit: Fit) -> Version:
    own = {"station_id": writer.station.id, **asdict(key)}
    following = select(func.coalesce(func.max(t.model_versions.c.version), 0) + 1).filter_by(**own)
    provenance = {"rule_set": RULE_SET, "code_version": installed_version("stationdb")}
    given = {name: value for name, value in vars(fit).items() if value is not None}
    model_id = writer.connection.execute(
        insert(t.model_versions)
        .values(**own, **given, **provenance, version=following.scalar_subquery())
        .returning(t.model_versions.c.id)
    ).scalar_one()
    status = {"model_id": model_id, "is_current": False, "is_pinned": False, "is_stale": False}
    writer.connection.execute(insert(t.model_status), status)
    return get_version(writer.connection, model_id)


def make_current(connection: Connection, version: Version, *, pinned: bool = False) -> None:
    chosen = t.model_status.c.model_id == version.id
    connection.execute(
        update(t.model_status)
        .where(t.model_status.c.model_id.in_(_siblings(version)))
        .values(is_current=chosen, is_pinned=chosen if pinned else False)
    )


def retire(writer: Writer, model_id: int) -> None:
    """Leave a model with no current version."""
    status = update(t.model_status).filter_by(model_id=model_id)
    writer.connection.execute(status.values(is_current=False))


def unpin(connection: Connection, version: Version) -> None:
    siblings = t.model_status.c.model_id.in_(_siblings(version))
    connection.execute(update(t.model_status).where(siblings).values(is_pinned=False))


def set_stale(writer: Writer, model_id: int, is_stale: bool) -> None:
    status = update(t.model_status).filter_by(model_id=model_id)
    writer.connection.execute(status.values(is_stale=is_stale))


def mark_stale(writer: Writer, changed_days: Collection[date]) -> None:
    """Doubt the versions fitted to these days. The next fit clears those whose inputs held."""
    statement = text("""
        UPDATE store.model_status SET is_stale = true FROM store.model_versions v
        WHERE v.id = model_id AND v.station_id = :station AND NOT is_stale AND EXISTS (
            SELECT FROM unnest(CAST(:days AS date[])) AS day WHERE day BETWEEN data_from AND data_to
        )""")
    writer.connection.execute(statement, {"station": writer.station.id, "days": list(changed_days)})


def _siblings(version: Version) -> Select[Any]:
    own = {"station_id": version.station_id, **asdict(version.key)}
    return select(t.model_versions.c.id).filter_by(**own)
