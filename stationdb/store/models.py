"""Model versions, which never change, and their status, which does."""

from dataclasses import asdict, dataclass
from datetime import date
from importlib.metadata import version as installed_version
from typing import Any

from sqlalchemy import func, insert, select, update

from stationdb.quality.flags import RULE_SET
from stationdb.store import tables as t
from stationdb.store.stations import Writer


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
    settings: dict[str, Any]
    metrics: dict[str, Any]
    data_from: date
    data_to: date
    data_count: int
    input_digest: str


@dataclass(frozen=True)
class Version:
    id: int
    version: int
    is_current: bool
    input_digest: str
    data_from: date
    data_to: date


def versions(writer: Writer, key: ModelKey) -> list[Version]:
    model = t.model_versions.c
    query = (
        select(model.id, model.version, t.model_status.c.is_current, model.input_digest)
        .add_columns(model.data_from, model.data_to)
        .select_from(t.model_versions)
        .filter_by(station_id=writer.station.id, **asdict(key))
        .join(t.model_status)
        .order_by(model.version)
    )
    return [Version(*row) for row in writer.connection.execute(query)]


def add_version(writer: Writer, key: ModelKey, fit: Fit) -> int:
    own = {"station_id": writer.station.id, **asdict(key)}
    following = select(func.coalesce(func.max(t.model_versions.c.version), 0) + 1).filter_by(**own)
    provenance = {"rule_set": RULE_SET, "code_version": installed_version("stationdb")}
    model_id = writer.connection.execute(
        insert(t.model_versions)
        .values(**own, **asdict(fit), **provenance, version=following.scalar_subquery())
        .returning(t.model_versions.c.id)
    ).scalar_one()
    status = {"model_id": model_id, "is_current": False, "is_stale": False}
    writer.connection.execute(insert(t.model_status), status)
    return int(model_id)


def make_current(writer: Writer, key: ModelKey, model_id: int) -> None:
    siblings = select(t.model_versions.c.id).filter_by(station_id=writer.station.id, **asdict(key))
    status = t.model_status.c
    writer.connection.execute(
        update(t.model_status)
        .where(status.model_id.in_(siblings))
        .values(is_current=status.model_id == model_id)
    )


def set_stale(writer: Writer, model_id: int, is_stale: bool) -> None:
    status = update(t.model_status).filter_by(model_id=model_id)
    writer.connection.execute(status.values(is_stale=is_stale))
