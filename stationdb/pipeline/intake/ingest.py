"""Many logger files into raw: which need reading, and who reads them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from stationdb.pipeline.intake.ingest_file import SourcedFile, file_key, ingest_file
from stationdb.pipeline.intake.passing_over import without_forgotten
from stationdb.pipeline.intake.replacing import Replacing
from stationdb.pipeline.intake.rotation import follow_rotations, names_before_copying
from stationdb.pipeline.work.crew import Crew
from stationdb.pipeline.work.outcome import Outcome, Progress
from stationdb.pipeline.work.parts import even_parts
from stationdb.readers.files import LoggerFile, close_archives
from stationdb.store.record import files, stations
from stationdb.store.record.files import FileRecord
from stationdb.store.record.stations import Delegation, Writer
from stationdb.store.server.database import Database

# Enough to be worth another process's while.
_GROUP_BYTES = 8_000_000


def ingest_files(
    writer: Writer,
    paths: Sequence[SourcedFile],
    outcome: Outcome,
    progress: Progress,
    crew: Crew | None = None,
    *,
    replacing: Replacing = False,
    watched: bool = False,
) -> None:
    """Read files, each given with its source's key, and mark the days that they change.

    Files that are only `watched`, and not asked for, are left out if they were forgotten.
    """
    try:
        left = _to_read(writer, paths, replacing, watched)
        outcome.files_unchanged += len(set(paths).difference(left))
        task, total = f"{writer.station.config.name}: reading files", len({*paths, *left})
        waiting = set(left)
        progress(task, total - len(waiting), total)
        for done in _side_by_side(writer, left, outcome, crew):
            waiting.difference_update(done)
            progress(task, total - len(waiting), total)

        known = [record.path for record in files.find_files(writer)] if replacing else []
        copies = _copies([*known, *(str(file) for _, file in left)])
        for item in filter(waiting.__contains__, left):
            ingest_file(writer, item, outcome, replacing, copies.get(str(item[1]), ()))
            waiting.remove(item)
            progress(task, total - len(waiting), total)
    finally:
        close_archives()


def _side_by_side(
    writer: Writer, items: list[SourcedFile], outcome: Outcome, crew: Crew | None
) -> Iterator[list[SourcedFile]]:
    """The groups that workers have read. Only new files go to them: they never take from raw."""
    if crew is None:
        return
    known = files.files_by_name(writer)
    namesakes = Counter(file_key(writer, item) for item in items)
    new = {key for key, count in namesakes.items() if count == 1 and key not in known}
    items = [item for item in items if file_key(writer, item) in new]
    groups = even_parts(items, [_weight(file) for _, file in items], _GROUP_BYTES, crew.size)
    if not crew.is_worth_it(len(groups)):
        return
    for group, result in crew.run(partial(_assist, leave=stations.delegate(writer)), groups):
        if not isinstance(result, Exception):  # else it gets a second try
            outcome.add(result)
            yield group
    stations.wait_for_assistants(writer)


def _to_read(
    writer: Writer, paths: Sequence[SourcedFile], replacing: Replacing, watched: bool
) -> list[SourcedFile]:
    """The files that are new or may have changed, with rotated copies before the live ones."""
    known = files.find_files(writer)
    versions = defaultdict(list)
    for record in known:
        versions[record.source_id, record.path].append(record)
    ids = writer.station.source_ids
    changed = [
        (source, file)
        for source, file in paths
        if replacing or not _untouched(file, versions[ids[source], str(file)])
    ]
    changed += follow_rotations(writer, changed, known, look_around=replacing != "all")
    wanted = without_forgotten(writer, list(dict.fromkeys(changed)), asked=not watched)
    writer.commit()
    return sorted(wanted, key=lambda item: -len(names_before_copying(item[1].name)))


def _untouched(file: LoggerFile, versions: list[FileRecord]) -> bool:
    """Whether a file was read whole at this path, and has kept its size and time since."""
    if not versions or any(version.status == "failed" for version in versions):
        return False
    read_whole = {(v.size, v.modified_ns) for v in versions if not v.last_line_waits}
    return file.size_and_time() in read_whole


def _copies(paths: Iterable[str]) -> dict[str, set[str]]:
    """The rotated copies of each path."""
    copies = defaultdict(set)
    for path in paths:
        for live in names_before_copying(path)[1:]:
            copies[live].add(path)
    return copies


def _weight(file: LoggerFile) -> int:
    """Opening a file has its cost too, and a packed one holds several times its size."""
    is_packed = file.name.endswith((".gz", ".xz", ".bz2"))
    return 200_000 + file.own_size() * (5 if is_packed else 1)


def _assist(database: Database, group: list[SourcedFile], leave: Delegation) -> Outcome:
    outcome = Outcome()
    with stations.assisting(database, leave) as writer:
        for item in group:
            ingest_file(writer, item, outcome, replacing=False)
    return outcome
