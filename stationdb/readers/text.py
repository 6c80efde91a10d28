"""From a file's bytes to its lines: encoding and line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stationdb.arrays import Ints, Mask
from stationdb.errors import UnreadableFileError
from stationdb.raw import ReadLog
from stationdb.readers.files import LoggerFile

CHUNK_CHARACTERS = 16 * 2**20
LONGEST_LINE = 2**20
_PAIRS_AT_ONCE = 10_000
_LINE_ENDS = ("\n", "\r")
_LF, _CR = map(ord, _LINE_ENDS)

# Bytes that are not UTF-8 arrive as lone surrogates, and are read in one of these code pages.
_CODE_PAGES = [
    {0xDC00 + byte: bytes([byte]).decode(page, errors="replace") for byte in range(128, 256)}
    for page in ("cp1252", "cp850")
]
_USUAL_IN_HEADERS = set("áéíóúñçãõàèüöäßÁÉÍÓÚÑÇÃ°²µº")


@dataclass(frozen=True, eq=False)
class Lines:
    """Lines without their line ends, and their numbers in the file."""

    text: pa.StringArray
    numbers: Ints

    @classmethod
    def of(cls, texts: list[str], first: int = 1) -> "Lines":
        return cls(pa.array(texts, pa.string()), first + np.arange(len(texts)))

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

    def begin_with_digit(self) -> Mask:
        """Whether the first character is a digit, or the second is, after a quote."""
        characters, starts = self._bytes()
        if not len(characters):
            return np.zeros(len(self), bool)
        first = characters.take(
            starts + (characters.take(starts, mode="clip") == ord('"')), mode="clip"
        )
        return (first >= ord("0")) & (first <= ord("9"))

    def hold_a_word(self) -> Mask:
        """Whether four letters stand in a row, as they do in few records; some signs count too."""
        characters, starts = self._bytes()
        letters = characters >= ord("A")
        pairs = letters[:-1] & letters[1:]
        words = np.append(pairs[:-2] & pairs[2:], np.zeros(4, bool))
        return np.logical_or.reduceat(words, starts) if words.any() else np.zeros(len(self), bool)

    def without(self, pattern: str) -> "Lines":
        """Leave out the lines that match a pattern, which none does that begins with a digit."""
        kept = self.begin_with_digit()
        kept[~kept] = ~is_true(pc.match_substring_regex(self[~kept].text, pattern))
        return self[kept]

    def pairs(self) -> Iterator[tuple[int, str]]:
        for start in range(0, len(self), _PAIRS_AT_ONCE):
            some = self[start : start + _PAIRS_AT_ONCE]
            yield from zip(some.numbers.tolist(), some.text.to_pylist(), strict=True)

    def _bytes(self) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
        """The lines' bytes, run together, and where each line starts among them."""
        _, offsets, data = self.text.buffers()
        if not len(self) or data is None:
            return np.zeros(0, np.uint8), np.zeros(len(self), np.int32)
        edges = np.frombuffer(offsets, np.int32, len(self) + 1, 4 * self.text.offset)
        return np.frombuffer(data, np.uint8)[edges[0] : edges[-1]], edges[:-1] - edges[0]


def is_true(condition: pa.Array) -> Mask:
    """An Arrow condition as a NumPy mask, with null as false."""
    return pc.fill_null(condition, False).to_numpy(zero_copy_only=False)


def read_lines(file: LoggerFile, log: ReadLog, encoding: str | None = None) -> Iterator[Lines]:
    """Stream the lines that are not blank. A last one without an end waits while it is fresh."""
    encoding, errors = _encoding(file.head, encoding)
    # Python's own translation of line ends is slower than splitting on the bytes.
    with file.open() as stream, io.TextIOWrapper(stream, encoding, errors, newline="\n") as text:
        count = 0
        for chunk in _chunks(text):
            lines = _split(_cleaned(chunk))
            lengths = pc.binary_length(lines).to_numpy()
            _check_length(lengths.max())
            ended = chunk.endswith(_LINE_ENDS)
            if not ended and file.may_be_growing():
                log.last_line_waits = True
            if ended or log.last_line_waits:
                lines, lengths = lines[:-1], lengths[:-1]
            numbered = Lines(lines, np.arange(count + 1, count + 1 + len(lines)))
            if len(kept := numbered[lengths > 0].without(r"^\s*$")):
                yield kept
            count += len(lines)


def _chunks(text: io.TextIOWrapper) -> Iterator[str]:
    """Whole lines, up to where the file first ends: what is appended later may begin mid-line."""
    rest = ""
    while len(more := text.read(CHUNK_CHARACTERS)) == CHUNK_CHARACTERS:
        chunk = rest + more
        # A carriage return at the very end may be half of a line end.
        end = max(chunk.rfind("\n"), chunk.rfind("\r", 0, -1)) + 1
        _check_length(len(rest := chunk[end:]) - 1)
        if end:
            yield chunk[:end]
    if last := rest + more:
        yield last


def _check_length(of_line: int) -> None:
    if of_line > LONGEST_LINE:
        raise UnreadableFileError(f"it has a line of over {LONGEST_LINE:,} characters")


def decode_head(head: bytes, encoding: str | None) -> str:
    return _cleaned(head.decode(*_encoding(head, encoding)))


def _cleaned(chunk: str) -> str:
    # A mark in mid-file comes from joining files; 0x1A ends a DOS file.
    if "\x1a" in chunk or "\0" in chunk:
        chunk = chunk.replace("\x1a", "").replace("\0", "\ufffd")
    if chunk.isascii():
        return chunk
    if (
        legacy := re.findall("[\udc80-\udcff]", chunk[:100_000])
        or re.findall("[\udc80-\udcff]", chunk)[:99]
    ):
        page = max(_CODE_PAGES, key=lambda p: sum(p[ord(c)] in _USUAL_IN_HEADERS for c in legacy))
        chunk = re.sub("[\udc80-\udcff]", lambda found: page[ord(found[0])], chunk)
    return chunk.replace("\ufeff", "")


def _split(chunk: str) -> pa.StringArray:
    """At LF, CR or CR LF. The last piece is what follows the last line end."""
    data = np.frombuffer(chunk.encode(), np.uint8)
    controls = np.flatnonzero(data <= _CR)
    breaks = controls[((kinds := data[controls]) == _CR) | (kinds == _LF)]
    kinds = data[breaks]
    paired = np.zeros(len(breaks) + 1, bool)
    paired[1:-1] = (kinds[:-1] == _CR) & (kinds[1:] == _LF) & (breaks[1:] - breaks[:-1] == 1)
    ends, starts = breaks[~paired[:-1]], breaks[~paired[1:]] + 1
    # Lines and line ends take turns in this array.
    edges = np.empty(2 * len(ends) + 2, np.int32)
    edges[0], edges[1:-1:2], edges[2::2], edges[-1] = 0, ends, starts, len(data)
    both = pa.StringArray.from_buffers(len(edges) - 1, pa.py_buffer(edges), pa.py_buffer(data))
    return both.take(np.arange(0, len(both), 2))


def _encoding(head: bytes, stated: str | None) -> tuple[str, str]:
    """The codec for a file, and what to do with bytes that it does not know."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32", "replace"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16", "replace"
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le", "replace"
    if stated and not head.startswith(codecs.BOM_UTF8):
        return stated, "replace"
    return "utf-8-sig", "surrogateescape"
