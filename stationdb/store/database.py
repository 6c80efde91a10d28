"""Opening the database, external or embedded."""

import os
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

import platformdirs
import psycopg
from sqlalchemy import URL, Connection, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from stationdb.errors import StationDBError
from stationdb.store import schema

__all__ = ["Connection", "Database", "home_folder"]

_OLDEST_SERVER = 15


def home_folder() -> Path:
    """Where the embedded database and the demo's files live."""
    named = os.environ.get("STATIONDB_HOME")
    return (
        (Path(named) if named else platformdirs.user_data_path("stationdb")).expanduser().resolve()
    )


class Database:
    """A pool of connections, and the hold on the embedded server if that is in use."""

    def __init__(self, url: URL, resources: ExitStack, *, is_embedded: bool) -> None:
        self.url, self.is_embedded = url, is_embedded
        self._engine = create_engine(url.set(drivername="postgresql+psycopg"), pool_pre_ping=True)
        resources.callback(self._engine.dispose)
        self.close = weakref.finalize(self, resources.close)

    @classmethod
    def open(cls, url: str | None = None, *, check_schema: bool = True) -> Self:
        """The server at `url` or STATIONDB_URL; else the embedded one, migrated as needed."""
        url = url or os.environ.get("STATIONDB_URL")
        resources = ExitStack()
        database = cls(_parse(url) if url else _embedded(resources), resources, is_embedded=not url)
        try:
            with database.connect() as connection:
                if (connection.dialect.server_version_info or ()) < (_OLDEST_SERVER,):
                    raise StationDBError(
                        f"The server must be PostgreSQL {_OLDEST_SERVER} or newer."
                    )
                outdated = check_schema and not schema.is_current(connection)
            if outdated and url:
                raise StationDBError("The database needs its schema: run `stationdb db upgrade`.")
            if outdated:
                database.upgrade()
        except BaseException:
            database.close()
            raise
        return database

    def upgrade(self) -> str:
        """Migrate to the newest schema, and return its revision."""
        with self.connect() as connection:
            return schema.upgrade(connection)

    @contextmanager
    def connect(self, *, snapshot: bool = False) -> Iterator[Connection]:
        """A connection in UTC. What is not committed is rolled back.

        With `snapshot`, every query sees the database as the first one did.
        """
        try:
            with self._engine.connect() as connection:
                connection.exec_driver_sql("SET TIME ZONE 'UTC'")
                connection.commit()
                if snapshot:
                    connection.execution_options(isolation_level="REPEATABLE READ")
                yield connection
        except (DBAPIError, psycopg.Error) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            reason = " ".join(str(cause).split("\nLINE ")[0].split())
            raise StationDBError(f"PostgreSQL says: {reason}") from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _parse(url: str) -> URL:
    try:
        parsed = make_url(url)
    except (ArgumentError, ValueError):
        parsed = None
    # The URL may hold a password, so the message does not repeat it.
    if parsed is None or parsed.get_backend_name() not in ("postgresql", "postgres"):
        raise StationDBError("The database URL must look like postgresql://user@host/database.")
    return parsed


def _embedded(resources: ExitStack) -> URL:
    if os.name != "posix":
        raise StationDBError("The embedded server needs Linux or macOS; set STATIONDB_URL.")
    from stationdb.store.embedded import EmbeddedServer

    server = EmbeddedServer(home_folder())
    resources.callback(server.release)
    return server.url()
