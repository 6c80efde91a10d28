"""Errors whose message is meant for the user: the cause, and how to mend it."""


class StationDBError(Exception):
    """Something the user can put right."""


class UsageError(StationDBError):
    """Arguments that make no sense together."""


class UnreadableFileError(StationDBError):
    """A logger file from which nothing can be taken safely."""


class AmbiguousDatesError(UnreadableFileError):
    """A file whose dates can be read in two ways."""


class NotEnoughDataError(StationDBError):
    """The station's record is too short, or lacks a channel, for what was asked."""
