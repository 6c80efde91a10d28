"""Finding logger files, and the station and source that each belongs to."""

import glob
import logging
import os
import re
from collections.abc import Iterable, Iterator
from fnmatch import fnmatch
from pathlib import Path

from stationdb.errors import StationDBError, UnreadableFileError
from stationdb.pipeline.intake.rotation import names_before_rotation
from stationdb.readers.files import LoggerFile, files_in, is_data
from stationdb.store.record.files import FileRecord
from stationdb.store.record.stations import StoredStation

log = logging.getLogger(__name__)

_COMPRESSED = re.compile(r"\.(gz|xz|bz2)$", re.IGNORECASE)


def watched_files(
    station: StoredStation, known: Iterable[FileRecord] = ()
) -> list[tuple[str, LoggerFile]]:
    """The files that each source's glob matches now, or did before rotation, with its key.

    Those that were read as they are now, by the `known`, are no archives and stay unopened.
    """
    plain = {(r.path, r.size, r.modified_ns) for r in known if r.status != "failed"}
    found = []
    for (key, pattern), paths in _watched(station).items():
        if not paths:
            log.warning("%s: nothing matches %s yet", station.config.name, station.folder / pattern)
        for file in map(LoggerFile, paths):
            is_plain = (str(file), *file.size_and_time()) in plain
            found += [(key, each) for each in ([file] if is_plain else files_in(file.path))]
    return found


def expand(paths: Iterable[Path]) -> Iterator[LoggerFile]:
    """Files as given, and those in folders and archives, but for hidden ones and station files."""
    for path in paths:
        path = Path(os.path.abspath(path.expanduser()))  # noqa: PTH100 (a link keeps its name)
        inside = [path]
        if path.is_dir():
            inside = [
                f
                for f in sorted(path.rglob("*"))
                if not f.is_dir() and is_data(f.relative_to(path))
            ]
        if not inside:
            log.warning("%s holds no files", path)
        for each in inside:
            yield from files_in(each)


def named_source(station: StoredStation, source: str) -> str:
    """The key of a source given by its name, its glob or its place in the station file."""
    for place, entry in enumerate(station.config.sources, start=1):
        if source in (entry.key, entry.files, str(place)):
            return entry.key
    keys = ", ".join(map(repr, station.config.source_keys))
    raise StationDBError(f"{station.config.name} has no source {source!r}, only {keys}.")


def source_for(
    station: StoredStation, file: LoggerFile, watched: dict[Path, list[str]] | None = None
) -> str:
    """The station's only source, or else the one whose glob fits the file's name.

    For many files, give the station's `watching_sources` as `watched`.
    """
    keys = station.config.source_keys
    if len(keys) > 1:
        names = [_COMPRESSED.sub("", name) for name in (file.name, file.path.name)]
        keys = _fitting(station, names) or _fitting(station, names_before_rotation(file.name))
    if len(keys) > 1:
        keys = (watching_sources(station) if watched is None else watched).get(file.path, [])
    if len(keys) != 1:
        raise UnreadableFileError("its name does not tell which source it is; give --source")
    return keys[0]


def watching_sources(station: StoredStation) -> dict[Path, list[str]]:
    """The keys of the sources that watch each file."""
    keys: dict[Path, list[str]] = {}
    for (key, _), paths in _watched(station).items():
        for path in paths:
            keys[path] = list(dict.fromkeys([*keys.get(path, []), key]))
    return keys


def watchers(stations: Iterable[StoredStation]) -> dict[Path, list[str]]:
    """The stations that watch each file."""
    names: dict[Path, list[str]] = {}
    for station in stations:
        for path in watching_sources(station):
            names.setdefault(path.resolve(), []).append(station.config.name)
    return names


def _fitting(station: StoredStation, names: list[str]) -> list[str]:
    keys = (
        key
        for key, pattern in _patterns(station)
        if any(fnmatch(name, _COMPRESSED.sub("", Path(pattern).name)) for name in names)
    )
    return list(dict.fromkeys(keys))


def _watched(station: StoredStation) -> dict[tuple[str, str], list[Path]]:
    """By source and glob. A file that some glob matches as it is named is no other's copy."""
    found = {(key, pattern): matches(station, pattern) for key, pattern in _patterns(station)}
    matched = {path for paths in found.values() for path in paths}
    for (_, pattern), paths in found.items():
        paths += [
            path
            for path in ([] if pattern.endswith("*") else matches(station, pattern + "?*"))
            if path not in matched
            and any(fnmatch(name, Path(pattern).name) for name in names_before_rotation(path.name))
        ]
    return found


def _patterns(station: StoredStation) -> list[tuple[str, str]]:
    return list(dict.fromkeys((s.key, s.files) for s in station.config.sources if s.files))


def matches(station: StoredStation, pattern: str) -> list[Path]:
    pattern = os.path.expanduser(pattern)  # noqa: PTH111
    names = glob.glob(pattern, root_dir=station.folder, recursive=True)  # noqa: PTH207
    paths = (Path(os.path.normpath(station.folder / name)) for name in names)
    return sorted(path for path in paths if not path.is_dir() and is_data(Path(path.name)))
