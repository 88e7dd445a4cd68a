"""The options of a multiple alignment, and what each alphabet starts from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from edalign.core.estimate import Estimate, count_letters
from edalign.core.options import ALPHABET, MAX_MEMORY, STRAND, THREADS, Option, Options
from edalign.core.records.alphabets import strands_to_try
from edalign.core.records.notices import Notify
from edalign.core.records.record import Record
from edalign.core.records.run_alphabet import choose_alphabet
from edalign.core.scoring import PRESETS, Scoring
from edalign.errors import OptionError

_SECONDS_PER_LETTER, _BYTES_PER_CELL, _BYTES_PER_COLUMN = 5e-6, 4, 250


class Defaults(NamedTuple):
    scoring: Scoring
    mode: str
    refine: int
    strand: str


# Refinement raises the score of proteins too, but takes them further from their structures.
DEFAULTS = {
    "dna": Defaults(Scoring(5, -3, -26, -2), "semiglobal", refine=1, strand="both"),
    "protein": Defaults(PRESETS["blastp"], "global", refine=0, strand="forward"),
    "text": Defaults(Scoring(), "global", refine=1, strand="forward"),
}


@dataclass(frozen=True)
class MultipleOptions(Options):
    """The keyword arguments of `edalign.align_multiple`."""

    scoring: Scoring | None = None
    mode: str | None = Option(
        str,
        None,
        "Whether the gaps before and after a row are free.",
        choices={"semiglobal": "they are free", "global": "they count as any other gap"},
        unset="semiglobal for DNA, and else global",
    ).as_field()
    strand: str | None = STRAND.as_field(
        default=None,
        help="With both, a record that lies on the other strand is turned.",
        choices=("forward", "both"),
        unset="both for DNA",
    )
    refine: int | None = Option(
        int,
        None,
        "The most rounds of refinement, which keeps only changes that raise the score.",
        unset="0 for proteins, and else 1",
        least=0,
        metavar="ROUNDS",
    ).as_field()
    alphabet: str | None = ALPHABET.as_field()
    max_memory: int | str = MAX_MEMORY.as_field(
        help="The budget for the working memory, such as 16M or 2G."
    )
    threads: int = THREADS.as_field()

    def __post_init__(self) -> None:
        if not isinstance(self.scoring, Scoring | None):
            raise OptionError("scoring must be a Scoring, such as Scoring.preset('blastn')")
        super().__post_init__()

    def settled(self, records: Sequence[Record], notify: Notify | None) -> "MultipleOptions":
        """Return these options with the alphabet of `records`, and its defaults for the rest."""
        bare = [Record(one.name, one.letters.replace("-", "")) for one in records]
        for_proteins = self.scoring is not None and self.scoring.is_for_proteins
        alphabet = choose_alphabet(self.alphabet, bare, for_proteins=for_proteins, notify=notify)
        alphabet.require(bare)
        alphabet.doubt(bare)
        strands_to_try(self.strand or "forward", alphabet.name)  # It refuses both, but for DNA.
        defaults = DEFAULTS[alphabet.name]._asdict()
        changes = {name: value for name, value in defaults.items() if getattr(self, name) is None}
        if self.scoring is not None:
            changes["scoring"] = self.scoring.self_contained()
        return replace(self, alphabet=alphabet.name, **changes)

    @staticmethod
    def estimate(records: Sequence[Record]) -> Estimate:
        """For related sequences, whose alignment is about twice as wide as the longest."""
        columns = 2 * max(map(len, records))
        peak_bytes = (_BYTES_PER_CELL * len(records) + _BYTES_PER_COLUMN) * columns
        return Estimate(_SECONDS_PER_LETTER * count_letters(records), peak_bytes)
