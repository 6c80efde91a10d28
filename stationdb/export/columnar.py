"""CSV and Parquet."""

import json
from pathlib import Path
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from stationdb.export.tables import Table

_ROW_GROUP = 500_000
# What a spreadsheet would run as a formula.
_FORMULA = r"^([=+\-@\t\r])"


def write_csv(table: Table, stream: IO[bytes]) -> int:
    """Missing values are empty. Text that looks like a formula gets an apostrophe."""
    count = 0
    for frame in filter(len, table.frames):
        batch = _arrow(frame)
        shown = pa.table([*map(_as_text, batch.columns)], batch.column_names)
        pyarrow.csv.write_csv(shown, stream, pyarrow.csv.WriteOptions(include_header=not count))
        count += len(frame)
    return count


def write_parquet(table: Table, path: Path, provenance: dict[str, Any]) -> int:
    """The provenance goes into the file's metadata, under `stationdb`."""
    from pyarrow import parquet

    writer, waiting, count = None, [], 0
    for frame in filter(len, table.frames):
        waiting.append(_arrow(frame))
        count += len(frame)
        if writer is None:
            schema = waiting[0].schema.with_metadata({"stationdb": json.dumps(provenance)})
            writer = parquet.ParquetWriter(path, schema, compression="zstd")
        if sum(map(len, waiting)) >= _ROW_GROUP:
            writer.write_table(pa.concat_tables(waiting))
            waiting.clear()
    if writer is not None:
        if waiting:
            writer.write_table(pa.concat_tables(waiting))
        writer.close()
    return count


def _arrow(frame: pd.DataFrame) -> pa.Table:
    """Types follow from the columns and not their values, so that every part has the same."""
    columns = []
    for name, column in frame.items():
        kind = None
        if name in ("day", "month"):
            kind = pa.date32()
        elif column.dtype.kind not in "fiubM":
            kind = pa.string()
        elif column.dtype.kind in "iu":
            kind = pa.int64() if name == "line" else pa.int32()
        columns.append(pa.array(column, kind, from_pandas=True))
    return pa.table(columns, list(frame.columns))


def _as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_timestamp(column.type):
        written = pc.cast(column.cast(pa.timestamp("ms")), pa.string())
        written = pc.replace_substring(pc.replace_substring(written, ".000", ""), " ", "T")
        return pc.binary_join_element_wise(written, "+00:00", "") if column.type.tz else written
    if pa.types.is_string(column.type):
        return pc.replace_substring_regex(column, _FORMULA, r"'\1")
    return column
