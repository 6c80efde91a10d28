"""An embedded database that a benchmark may fill and throw away, and commands timed against it."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from stationdb.api import StationDB

# A child's peak counts from its parent's size, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.0f} s; largest process {self.peak_megabytes:.0f} MB"


@contextmanager
def scratch_home() -> Iterator[Path]:
    """A new STATIONDB_HOME, for this process and the commands that it starts."""
    with tempfile.TemporaryDirectory(prefix="stationdb-bench-") as home:
        os.environ.pop("STATIONDB_URL", None)
        os.environ["STATIONDB_HOME"] = home
        yield Path(home)


@contextmanager
def scratch_database() -> Iterator[StationDB]:
    with scratch_home(), StationDB() as db:
        yield db


def command(*arguments: str | Path) -> Measured:
    """Run stationdb as a user does, with the start and stop of its server."""
    started = time.perf_counter()
    line = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, "-m", "stationdb", *arguments]
    finished = subprocess.run(line, capture_output=True, text=True)
    if finished.returncode:
        sys.exit(finished.stderr)
    return Measured(time.perf_counter() - started, int(finished.stdout) / 1024)


def peer_environment(folder: Path, *packages: str) -> Path:
    """The Python of a new environment with pvanalytics, which needs an older pandas."""
    uv = [sys.executable, "-m", "uv"]
    subprocess.run([*uv, "venv", "-q", "--python", sys.executable, folder], check=True)
    wanted = ["pandas<3", "pvanalytics", *packages]
    subprocess.run([*uv, "pip", "install", "-q", "--python", folder, *wanted], check=True)
    return folder / "bin" / "python"
