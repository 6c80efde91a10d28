"""From a file's bytes to its lines: compression, encoding and line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stationdb.arrays import Ints, Mask
from stationdb.errors import UnreadableFileError

CHUNK_CHARACTERS = 16 * 2**20
LONGEST_LINE = 2**20
REST_SECONDS = 600

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"BZh9": bz2.open,
}
# Bytes that are not UTF-8 arrive as lone surrogates, and are read as Windows-1252.
_LEGACY = {0xDC00 + b: bytes([b]).decode("cp1252", errors="replace") for b in range(128, 256)}


@dataclass(frozen=True, eq=False)
class Lines:
    """Lines without their line ends, and their numbers in the file."""

    text: pa.StringArray
    numbers: Ints

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, selection: slice | Mask) -> "Lines":
        if isinstance(selection, slice):
            return Lines(self.text[selection], self.numbers[selection])
        if selection.all():
            return self
        return Lines(self.text.filter(pa.array(selection)), self.numbers[selection])

    def __add__(self, other: "Lines") -> "Lines":
        text = pa.concat_arrays([self.text, other.text])
        return Lines(text, np.concatenate((self.numbers, other.numbers)))

    def pairs(self) -> Iterator[tuple[int, str]]:
        return zip(self.numbers.tolist(), self.text.to_pylist(), strict=True)


def is_true(condition: pa.Array) -> Mask:
    """An Arrow condition as a NumPy mask, with null as false."""
    return pc.fill_null(condition, False).to_numpy(zero_copy_only=False)


@contextmanager
def open_unpacked(path: Path) -> Iterator[IO[bytes]]:
    """Open a file, unpacking it if its first bytes say that it is compressed."""
    try:
        with _opener(path)(path, "rb") as stream:
            yield stream
    except (EOFError, lzma.LZMAError, zlib.error, gzip.BadGzipFile) as error:
        raise UnreadableFileError(f"its compressed data are damaged ({error})") from None
    except OSError as error:
        raise UnreadableFileError(f"it cannot be read ({error.strerror or error})") from None


def read_lines(path: Path, on_waiting: Callable[[], None] = lambda: None) -> Iterator[Lines]:
    """Stream a file's lines. A last line without an end is withheld while the file is fresh."""
    with open_unpacked(path) as stream:
        encoding = _encoding(stream.read(4096))
        stream.seek(0)
        errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
        with io.TextIOWrapper(stream, encoding, errors) as text:
            count = 0
            while chunk := text.read(CHUNK_CHARACTERS):
                chunk += (rest := text.readline(LONGEST_LINE))
                if len(rest) == LONGEST_LINE:
                    raise UnreadableFileError(f"it has a line of over {LONGEST_LINE} characters")
                lines = _split(chunk)
                if chunk.endswith("\n"):
                    lines = lines[:-1]
                elif _may_be_growing(path):
                    lines = lines[:-1]
                    on_waiting()
                if len(lines):
                    yield Lines(lines, np.arange(count + 1, count + 1 + len(lines)))
                count += len(lines)
                if not chunk.endswith("\n"):
                    return  # whatever is appended now would begin in the middle of a line


def _split(chunk: str) -> pa.StringArray:
    # A mark in mid-file comes from joining files; 0x1A ends a DOS file.
    chunk = chunk.replace("\ufeff", "").replace("\x1a", "").replace("\0", "\ufffd")
    try:
        whole = pa.array([chunk.encode()], pa.string())
    except UnicodeEncodeError:
        whole = pa.array([chunk.translate(_LEGACY)], pa.string())
    return pc.split_pattern(whole, "\n").values


def _opener(path: Path) -> Callable[..., Any]:
    with path.open("rb") as stream:
        head = stream.read(8)
    return next(
        (opener for magic, opener in _DECOMPRESSORS.items() if head.startswith(magic)), open
    )


def _may_be_growing(path: Path) -> bool:
    return _opener(path) is open and abs(time.time() - path.stat().st_mtime) < REST_SECONDS


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"
