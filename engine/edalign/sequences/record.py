"""A named sequence."""

from dataclasses import dataclass, field

from edalign.sequences.edstring import Choices, EDString


@dataclass(frozen=True)
class Record:
    """A solid sequence or an ED-string, in upper-case ASCII, with its name."""

    name: str
    sequence: str | EDString = field(repr=False)
    description: str = ""
    quality: str | None = field(default=None, repr=False)

    @property
    def is_solid(self) -> bool:
        return isinstance(self.sequence, str)

    @property
    def letters(self) -> str:
        """Every letter, those of all alternatives included."""
        return self.sequence if isinstance(self.sequence, str) else self.sequence.letters

    def spell(self, choices: Choices = ()) -> str:
        return self.sequence if isinstance(self.sequence, str) else self.sequence.spell(choices)

    def __len__(self) -> int:
        return len(self.sequence)
