"""What can go wrong with the history."""

from edalign.errors import EdalignError, OptionError

BUSY_SECONDS = 5.0
"""How long a lock is waited for, unless the caller says otherwise."""


class StoreError(EdalignError):
    """The history cannot be read or written. The file is left as it was."""


class StoreBusyError(StoreError):
    """Another process holds the history; a later try may work."""


class NotStoredError(StoreError, OptionError):
    """The history does not hold what was asked for."""
