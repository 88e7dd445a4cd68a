"""The options of read mapping."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from edalign.core.estimate import Estimate, count_letters
from edalign.core.options import AMBIGUOUS, CIRCULAR, MAX_MEMORY, STRAND, THREADS, Option, Options
from edalign.core.records.record import Record
from edalign.core.scoring import PRESETS, Scoring
from edalign.dp.options import MODES, AlignOptions
from edalign.errors import OptionError

READS_PRESET = "reads"

LARGEST_REFERENCE = 4_000_000_000
"""In letters, those of all alternatives included. The index holds places in 32 bits."""

_SECONDS_PER_READ_LETTER, _SECONDS_PER_REFERENCE_LETTER = 6e-8, 3e-8
_BYTES_PER_REFERENCE_LETTER = 8


@dataclass(frozen=True)
class MapOptions(Options):
    """The keyword arguments of `MapIndex.map`."""

    scoring: Scoring = PRESETS[READS_PRESET]
    mode: str = Option(
        str,
        "infix",
        "Align whole reads, or clip their ends where that scores more, as for adapters.",
        choices={name: MODES[name].about for name in ("infix", "local")},
    ).as_field()
    min_score_fraction: float = Option(
        float,
        0.8,
        "Map every read that can reach this share of its perfect score. Lower is slower.",
        least=0,
        most=1,
        metavar="SHARE",
    ).as_field()
    max_insert: int = Option(
        int, 1000, "The most letters that a proper pair of mates may span.", least=1
    ).as_field()
    circular: bool = CIRCULAR.as_field(
        help="Every contig is a circle, such as a plasmid, so a read may cross its origin."
    )
    strand: str = STRAND.as_field(default="both")
    ties: str = AlignOptions.table()["ties"].as_field(default="left")
    ambiguous: str = AMBIGUOUS.as_field(default="query")
    max_memory: int | str = MAX_MEMORY.as_field(
        help="The budget for each thread's working memory, besides the index."
    )
    threads: int = THREADS.as_field()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.align_options.scoring.is_for_proteins:
            raise OptionError("reads are mapped as DNA, and this matrix is for proteins")

    @cached_property
    def align_options(self) -> AlignOptions:
        """With these options, `align` gives a read on a straight contig the same alignment."""
        return AlignOptions(
            self.scoring,
            mode=self.mode,
            strand=self.strand,
            ties=self.ties,
            alphabet="dna",
            ambiguous=self.ambiguous,
            max_memory=self.max_memory,
        )

    @staticmethod
    def estimate(reads: Sequence[Record], contigs: Sequence[Record]) -> Estimate:
        reference = count_letters(contigs)
        indexing = reference * _SECONDS_PER_REFERENCE_LETTER
        seconds = count_letters(reads) * _SECONDS_PER_READ_LETTER + indexing
        return Estimate(seconds, reference * _BYTES_PER_REFERENCE_LETTER)
