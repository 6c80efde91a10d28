"""A logger file's bytes, whether it is plain, compressed or a member of a zip archive."""

import bz2
import gzip
import io
import lzma
import re
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any

from stationdb.errors import UnreadableFileError

REST_SECONDS = 600
LARGEST_UNPACKED = 16 * 2**30
# Beyond the first size, a file may unpack to this many times its own; loggers' reach about 30.
_ANY_RATIO_UP_TO, _LARGEST_RATIO = 2**28, 300
_NOT_DATA = (".toml", ".md")

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"BZh[1-9]1AY": bz2.open,
}
_DAMAGE = (EOFError, lzma.LZMAError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile)


@dataclass(frozen=True)
class LoggerFile:
    path: Path
    member: str | None = None

    @property
    def name(self) -> str:
        return PurePosixPath(self.member).name if self.member else self.path.name

    def __str__(self) -> str:
        """Where it is, as text that can be stored even if the name is not UTF-8."""
        whole = f"{self.path}/{self.member}" if self.member else str(self.path)
        return whole.encode(errors="backslashreplace").decode()

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The unpacked content. Compression is told from the first bytes, not the name."""
        try:
            with ExitStack() as stack:
                stream = self._packed(stack)
                decompressor = _decompressor(stream.read(8))
                stream.seek(0)
                if decompressor or self.member:
                    stream = stack.enter_context(decompressor(stream)) if decompressor else stream
                    most = max(_ANY_RATIO_UP_TO, _LARGEST_RATIO * self.path.stat().st_size)
                    stream = io.BufferedReader(_Limited(stream, min(most, LARGEST_UNPACKED)), 2**20)
                yield stream
        except _DAMAGE as error:
            raise UnreadableFileError(f"its compressed data are damaged ({error})") from None
        except OSError as error:
            raise UnreadableFileError(f"it cannot be read ({error.strerror or error})") from None

    @cached_property
    def head(self) -> bytes:
        with self.open() as stream:
            head = stream.read(16384)
        # Read as text, its members would run together under the first one's header.
        if head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257]:
            raise UnreadableFileError("it is a tar archive; unpack it first")
        return head

    def size_and_time(self) -> tuple[int, int]:
        """Bytes on disk and nanoseconds of the last change, an archive's for its members."""
        try:
            status = self.path.stat()
        except OSError:
            return 0, 0
        return status.st_size, status.st_mtime_ns

    def may_be_growing(self) -> bool:
        """Whether a logger may be in the middle of writing its last record."""
        with self.path.open("rb") as stream:
            is_plain = not self.member and _decompressor(stream.read(8)) is None
        return is_plain and abs(time.time() - self.path.stat().st_mtime) < REST_SECONDS

    def _packed(self, stack: ExitStack) -> IO[bytes]:
        if self.member is None:
            return stack.enter_context(self.path.open("rb"))
        archive = stack.enter_context(zipfile.ZipFile(self.path))
        try:
            return stack.enter_context(archive.open(self.member))
        except (RuntimeError, NotImplementedError) as error:
            raise UnreadableFileError(f"it cannot be unpacked ({error})") from None


def files_in(path: Path) -> list[LoggerFile]:
    """The members of a zip archive, or else the file itself. A workbook is no archive."""
    try:
        if path.is_file() and zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                names = sorted(info.filename for info in archive.infolist() if not info.is_dir())
            if "[Content_Types].xml" not in names:
                members = [LoggerFile(path, name) for name in names if is_data(PurePosixPath(name))]
                return members or [LoggerFile(path)]
    except (OSError, zipfile.BadZipFile, NotImplementedError, UnicodeError):
        pass  # reading it will say what is wrong
    return [LoggerFile(path)]


def is_data(relative: PurePosixPath | Path) -> bool:
    """Not a station file, a note, an export's provenance, or something that a system hides."""
    hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in relative.parts)
    hidden |= relative.name.endswith("provenance.json")
    return not hidden and relative.suffix.lower() not in _NOT_DATA


class _Limited(io.RawIOBase):
    def __init__(self, stream: IO[bytes], most: int) -> None:
        self._stream, self._most = stream, most

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        if self._stream.tell() > self._most:
            raise UnreadableFileError(
                f"it unpacks to over {self._most // 2**20} MiB, too much for a file of its size"
            )
        buffer[: len(data)] = data
        return len(data)


def _decompressor(head: bytes) -> Callable[..., Any] | None:
    return next((opener for magic, opener in _DECOMPRESSORS.items() if re.match(magic, head)), None)
