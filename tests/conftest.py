"""Every test gets a database of its own, cloned from a migrated template.

The server is an embedded one, or the one at STATIONDB_TEST_URL, whose user must have CREATEDB.
"""

import gc
import io
import logging
import os
import shutil
import tempfile
import uuid
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import URL, create_engine, make_url
from threadpoolctl import threadpool_limits

from stationdb import api
from stationdb.cli import main
from stationdb.pipeline.work import crew
from stationdb.store.server import session
from stationdb.store.server.embedded import EmbeddedServer
from tests.helpers import write

# Servers make and copy their databases faster here than on a disk.
MEMORY = Path("/dev/shm")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a process; so do all that need one large database, to load it once."""
    shared = ("dtu_template", "demo_template")
    needs = {item.path: name for item in items for name in shared if name in item.fixturenames}
    for item in items:
        group = needs.get(item.path, f"{item.path.parent.name}-{item.path.stem}")
        item.add_marker(pytest.mark.xdist_group(group))
        if "shared_data" in item.fixturenames:
            item.add_marker(pytest.mark.real_records)


def pytest_collection_finish():
    """Sweeping the modules for garbage, again and again, would slow every test."""
    gc.freeze()
    gc.set_threshold(50_000)


@dataclass
class Server:
    url: URL
    template: str = "template0"

    @contextmanager
    def database(self, template=None):
        """The URL of a new database, which is dropped afterwards."""
        name = f"stationdb_test_{uuid.uuid4().hex}"
        self.run(f"CREATE DATABASE {name} TEMPLATE {template or self.template} STRATEGY file_copy")
        try:
            yield self.url.set(database=name).render_as_string(hide_password=False)
        finally:
            try:
                self.run(f"DROP DATABASE {name} WITH (FORCE)")
            except psycopg.errors.InsufficientPrivilege:
                self.run(f"DROP DATABASE {name}")  # autovacuum was in it, and now gives way

    @contextmanager
    def opened(self, template=None):
        with self.database(template) as url, api.StationDB(url) as db:
            yield db

    def run(self, statement):
        url = self.url.render_as_string(hide_password=False)
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute(statement)


@contextmanager
def scratch_home():
    # Not under pytest's folder, which pytest closes to the server's system user.
    is_roomy = MEMORY.is_dir() and shutil.disk_usage(MEMORY).free > 4 * 2**30
    folder = Path(tempfile.mkdtemp(prefix="stationdb-test-", dir=MEMORY if is_roomy else None))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture(scope="session", autouse=True)
def _away_from_real_databases():
    with pytest.MonkeyPatch.context() as patch, scratch_home() as folder:
        patch.delenv("STATIONDB_URL", raising=False)
        patch.setenv("STATIONDB_HOME", str(folder))
        yield


@pytest.fixture(scope="session", autouse=True)
def _one_core_each():
    """The test processes fill the cores already. Tests of workers ask for them by number."""
    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        patch.setattr(crew, "_MOST_BY_DEFAULT", 1)
        patch.setenv("OMP_NUM_THREADS", "1")
        yield


class Compiled(dict):
    """SQLAlchemy's statements for all engines. Its keys begin with the engine's own dialect."""

    def get(self, key, default=None):
        return super().get(key[1:], default)

    def __setitem__(self, key, statement):
        super().__setitem__(key[1:], statement)


@pytest.fixture(scope="session", autouse=True)
def _statements_compiled_once():
    shared = partial(create_engine, execution_options={"compiled_cache": Compiled()})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(session, "create_engine", shared)
        yield


@pytest.fixture
def home(monkeypatch):
    """An empty STATIONDB_HOME."""
    with scratch_home() as folder:
        monkeypatch.setenv("STATIONDB_HOME", str(folder))
        yield folder


@pytest.fixture(scope="session")
def server():
    with ExitStack() as stack:
        if external := os.environ.get("STATIONDB_TEST_URL"):
            server = Server(make_url(external))
        else:
            embedded = EmbeddedServer(stack.enter_context(scratch_home()))
            stack.callback(embedded.release)
            server = Server(embedded.url())
            # This server is thrown away. The tests of crashes start their own.
            admin = Server(embedded.url("postgres"))
            for setting in ("fsync", "full_page_writes"):
                admin.run(f"ALTER SYSTEM SET {setting} = off")
            admin.run("SELECT pg_reload_conf()")
        template = stack.enter_context(server.database())
        api.upgrade(template)
        api.StationDB(template).close()  # the first use adopts the rules
        server.template = make_url(template).database
        yield server


@pytest.fixture
def url(server):
    with server.database() as url:
        yield url


@pytest.fixture
def db(url):
    with api.StationDB(url) as db:
        yield db


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(url, capsys, monkeypatch):
    """Runs a command against the test's database."""
    monkeypatch.setenv("STATIONDB_URL", url)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Finished(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def warnings(caplog):
    """Gives what stationdb has logged so far, as one text."""
    caplog.set_level(logging.WARNING, "stationdb")
    return lambda: caplog.text


@pytest.fixture(scope="session")
def shared_data(tmp_path_factory):
    """Real records, measured by others and not part of the project.

    A rested copy: some end without a line end, and that line waits if they were just fetched.
    """
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("STATIONDB_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("the real station data are not here; set STATIONDB_TEST_DATA")
    copy = tmp_path_factory.mktemp("real-records")
    for path in filter(Path.is_file, folder.rglob("*")):
        write(copy / path.relative_to(folder), path.read_bytes())
    return copy


@pytest.fixture(scope="session")
def dtu_template(server, shared_data):
    with server.database() as url:
        with api.StationDB(url) as db:
            db.add_station(shared_data / "dtu" / "station.toml")
            assert db.ingest(shared_data / "dtu").errors == []
        yield make_url(url).database


@pytest.fixture(scope="session")
def dtu(server, dtu_template):
    """Three real years, with no models. Read only: a test that writes takes `own_dtu`."""
    with server.opened(dtu_template) as db:
        yield db


@pytest.fixture
def own_dtu(server, dtu_template):
    with server.opened(dtu_template) as db:
        yield db


@pytest.fixture(scope="session")
def demo_template(server):
    with pytest.MonkeyPatch.context() as patch, scratch_home() as home, server.database() as url:
        patch.setenv("STATIONDB_HOME", str(home))
        with redirect_stdout(io.StringIO()) as said, pytest.raises(SystemExit) as stop:
            main(["--db", url, "demo"])
        assert (stop.value.code or 0, "SIMULATED" in said.getvalue()) == (0, True)
        yield make_url(url).database
