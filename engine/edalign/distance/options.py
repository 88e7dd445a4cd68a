"""The options of an all-against-all comparison."""

from dataclasses import dataclass
from functools import cached_property

from edalign.alignment.options import DEFAULT_MEMORY, AlignOptions
from edalign.alignment.scoring import PRESETS, Scoring
from edalign.coverage.options import STRANDS, CoverOptions
from edalign.errors import OptionError, check_choice

MEASURES = ("edit", "identity", "coverage")
TREES = ("nj", "upgma", "none")

# Options that only one measure has a use for.
_MEASURE_OF = {"scoring": "identity", "mode": "identity", "min_length": "coverage"}


@dataclass(frozen=True)
class DistanceOptions:
    """The keyword arguments of `edalign.distances`, which describes them."""

    measure: str = "edit"
    tree: str = "nj"
    scoring: Scoring | None = None
    mode: str | None = None
    min_length: int | None = None
    strand: str | None = None
    alphabet: str | None = None
    ambiguous: str = "mismatch"
    max_memory: int | str = DEFAULT_MEMORY
    threads: int = 1

    def __post_init__(self) -> None:
        check_choice("measure", self.measure, MEASURES)
        check_choice("tree", self.tree, TREES)
        for name, measure in _MEASURE_OF.items():
            if getattr(self, name) is not None and self.measure != measure:
                raise OptionError(
                    f"the {name.replace('min_', 'minimum ')} has no effect on the measure "
                    f"{self.measure!r}; leave it out, or choose the measure {measure!r}"
                )
        check_choice("strand", self.strand or "both", STRANDS)
        _ = self.align_options, self.cover_options

    @cached_property
    def align_options(self) -> AlignOptions:
        """How a pair is aligned for `edit` and `identity`."""
        return AlignOptions(
            PRESETS["edit"] if self.measure == "edit" else self.scoring or Scoring(),
            mode=self.mode or "global",
            strand=self.strand or "forward",
            alphabet=self.alphabet,
            ambiguous=self.ambiguous,
            max_memory=self.max_memory,
            threads=self.threads,
        )

    @cached_property
    def cover_options(self) -> CoverOptions:
        return CoverOptions(self.min_length, alphabet=self.alphabet, strand=self.strand or "both")
