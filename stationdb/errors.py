"""Errors whose message is meant for the user: the cause, and how to mend it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class StationDBError(Exception):
    """Something the user can put right."""


class UsageError(StationDBError):
    """Arguments that make no sense together."""


class StationBusyError(StationDBError):
    """A change that was not made, because it would have had to wait or is not allowed."""


class UnreadableFileError(StationDBError):
    """A logger file from which nothing can be taken safely."""


class AmbiguousDatesError(UnreadableFileError):
    """A file whose dates can be read in two ways."""


class NotEnoughDataError(StationDBError):
    """The station's record is too short, or lacks a channel, for what was asked."""


class LackingChannelError(NotEnoughDataError):
    """The station does not measure what was asked for, so more days will not help."""


class UnphysicalFitError(NotEnoughDataError):
    """The data lead to a model that no sky or sensor could follow."""


class SeveralStationsError(UnreadableFileError):
    """A file holds several stations, which have these `values` in a `column`."""

    def __init__(self, message: str, column: str = "", values: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.column, self.values = column, list(values)


@contextmanager
def explained(opening: str) -> Iterator[None]:
    """Turn the clause that a lack of data gives into a sentence for the user."""
    try:
        yield
    except NotEnoughDataError as error:
        raise NotEnoughDataError(f"{opening}: {error}.") from None
