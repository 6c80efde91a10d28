"""What every reader is given."""

from dataclasses import dataclass, field
from functools import cached_property

from stationdb.raw import ReadLog
from stationdb.readers.files import LoggerFile
from stationdb.readers.text import decode_head
from stationdb.station.source import Source


@dataclass(frozen=True, eq=False)
class Request:
    """A file to read as one of a station's sources. Readers tell of their way in `log`.

    A reader that can resume leaves out the records before `from_line`.
    """

    file: LoggerFile
    source: Source = field(default_factory=lambda: Source.model_validate({}))
    station: str = ""
    from_line: int = 0
    log: ReadLog = field(default_factory=ReadLog)

    @cached_property
    def first_lines(self) -> list[str]:
        """The lines that begin the file, without blank ones; the last may be cut short."""
        text = decode_head(self.file.head, self.source.encoding)
        return [line for line in text.splitlines() if line.strip()] + [""] * 4
