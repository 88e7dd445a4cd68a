"""A named sequence."""

from dataclasses import dataclass, field
from functools import cached_property

from edalign.sequences.edstring import Choices, EDString
from edalign.sequences.origin import Origin


@dataclass(frozen=True)
class Record:
    """A solid sequence or an ED-string, in upper-case ASCII, with its name."""

    name: str
    sequence: str | EDString = field(repr=False)
    description: str = ""
    quality: str | None = field(default=None, repr=False)
    origin: Origin | None = field(default=None, repr=False)
    """Set for a region, and for a reference with variants."""

    @property
    def is_solid(self) -> bool:
        return isinstance(self.sequence, str)

    @property
    def letters(self) -> str:
        """Every letter, those of all alternatives included."""
        return self.sequence if isinstance(self.sequence, str) else self.sequence.letters

    def spell(self, choices: Choices = ()) -> str:
        return self.sequence if isinstance(self.sequence, str) else self.sequence.spell(choices)

    @cached_property
    def reference(self) -> str:
        """The first spelling, on which reference coordinates are given."""
        return self.spell()

    @cached_property
    def place(self) -> Origin:
        """The origin or, without one, the record as a contig of its own."""
        return self.origin or Origin(self.name, 0, len(self.reference))

    @cached_property
    def group_starts(self) -> list[int]:
        """Where each group begins in `reference`."""
        if isinstance(self.sequence, str):
            return []
        return self.sequence.offsets()[self.sequence.group_segments].tolist()

    def __len__(self) -> int:
        return len(self.sequence)
