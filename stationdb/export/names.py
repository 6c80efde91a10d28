"""File names that would promise another format than the one written."""

from pathlib import Path

from stationdb.errors import UsageError

_NOT_CSV = (".xlsx", ".xls", ".ods", ".json", ".parquet", ".pq", ".nc", ".h5", ".zip", ".gz", ".xz")


def check_csv_name(path: Path | None) -> None:
    if path is not None and path.suffix.lower() in _NOT_CSV:
        raise UsageError(f"This would write CSV, and not {path.suffix}; name the file .csv.")
