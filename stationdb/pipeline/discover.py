"""Finding logger files, and the station and source that each belongs to."""

import glob
import logging
import os
import re
from collections.abc import Iterable, Iterator
from fnmatch import fnmatch
from pathlib import Path

from stationdb.errors import StationDBError, UnreadableFileError
from stationdb.store.stations import StoredStation

log = logging.getLogger(__name__)

_NOT_DATA = (".toml", ".md")
_COMPRESSED = re.compile(r"\.(gz|xz|bz2)$", re.IGNORECASE)


def watched_files(station: StoredStation) -> list[tuple[str, Path]]:
    """The files that each source's glob matches now, with the source's key."""
    found = []
    for key, pattern in _patterns(station):
        paths = _matches(station, pattern)
        if not paths:
            log.warning("%s: nothing matches %s yet", station.config.name, station.folder / pattern)
        found += [(key, path) for path in paths]
    return found


def expand(paths: Iterable[Path]) -> Iterator[Path]:
    """Files as given, and the files under folders, but for hidden ones and station files."""
    for path in paths:
        path = Path(os.path.abspath(path.expanduser()))  # noqa: PTH100 (a link keeps its name)
        if not path.is_dir():
            yield path
            continue
        inside = [
            file
            for file in sorted(path.rglob("*"))
            if _is_data(file) and not any(p.startswith(".") for p in file.relative_to(path).parts)
        ]
        if not inside:
            log.warning("%s holds no files", path)
        yield from inside


def named_source(station: StoredStation, source: str) -> str:
    """The key of a source given by its name, its glob or its place in the station file."""
    for place, entry in enumerate(station.config.sources, start=1):
        if source in (entry.key, entry.files, str(place)):
            return entry.key
    keys = ", ".join(map(repr, station.config.source_keys))
    raise StationDBError(f"{station.config.name} has no source {source!r}, only {keys}.")


def source_for(station: StoredStation, path: Path) -> str:
    """The station's only source, or else the one whose glob fits the file's name."""
    keys = station.config.source_keys
    if len(keys) > 1:
        name = _COMPRESSED.sub("", path.name)
        keys = [
            key
            for key, pattern in _patterns(station)
            if fnmatch(name, _COMPRESSED.sub("", Path(pattern).name))
        ]
    if len(keys) > 1:
        keys = [key for key in keys if (key, path) in watched_files(station)]
    if len(keys) != 1:
        raise UnreadableFileError("its name does not tell which source it is; give --source")
    return keys[0]


def watchers(stations: Iterable[StoredStation]) -> dict[Path, list[str]]:
    """The stations that watch each file."""
    names: dict[Path, list[str]] = {}
    for station in stations:
        paths = {path for _, pattern in _patterns(station) for path in _matches(station, pattern)}
        for path in paths:
            names.setdefault(path.resolve(), []).append(station.config.name)
    return names


def _patterns(station: StoredStation) -> list[tuple[str, str]]:
    return list(dict.fromkeys((s.key, s.files) for s in station.config.sources if s.files))


def _matches(station: StoredStation, pattern: str) -> list[Path]:
    pattern = os.path.expanduser(pattern)  # noqa: PTH111
    names = glob.glob(pattern, root_dir=station.folder, recursive=True)  # noqa: PTH207
    paths = (Path(os.path.normpath(station.folder / name)) for name in names)
    return sorted(filter(_is_data, paths))


def _is_data(path: Path) -> bool:
    return not path.is_dir() and path.suffix.lower() not in _NOT_DATA
