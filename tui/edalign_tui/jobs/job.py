"""A run, described before it starts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from edalign.errors import InputError
from edalign.sequences.record import Record
from edalign.text import escape_controls


@dataclass
class Input:
    """The records of one argument. A long file is read while the job runs, from `rest`."""

    records: Sequence[Record]
    argument: str = ""
    """As it is typed in a shell, with its quotes and any options that belong to it."""
    rest: Iterator[Record] | None = None
    source: dict[str, Any] | None = None
    """How to read the file again, for a run that stopped before its end."""
    partial: bool = False
    """Whether these are the stored records of such a run, and so only the first of the input."""
    notices: list[str] = field(default_factory=list)
    skipped: int = 0
    """How many bad records were left out so far."""

    @property
    def count(self) -> int | None:
        return len(self.records) if self.rest is None else None

    def __iter__(self) -> Iterator[Record]:
        """Yield every record. Those of `rest` are not kept, so this works once."""
        yield from self.records
        yield from self.rest or ()

    def all(self) -> list[Record]:
        """Read to the end, and keep every record."""
        if self.rest is not None or not isinstance(self.records, list):
            self.records, self.rest = list(self), None
        return self.records

    def one(self, role: str) -> Record:
        """Return the only record, or refuse an input that has more."""
        if self.count != 1:
            example = f", such as :{escape_controls(self.records[0].name)}" if self.records else ""
            raise InputError(
                f"the {role} must be a single record; choose one by adding its name to the "
                f"file's{example}"
            )
        return self.records[0]


@dataclass(frozen=True)
class Job:
    """`kind` is the command, `inputs` are its arguments in order, and `parameters` its options.

    Parameters are plain JSON values, named after their flags: `min_length` is `--min-length`.
    """

    kind: str
    inputs: dict[str, Input]
    parameters: dict[str, Any] = field(default_factory=dict)
    label: str = ""
