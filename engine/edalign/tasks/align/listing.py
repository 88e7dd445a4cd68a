"""Which alignments a batch lists, in which formats they can be written, and what that costs."""

from collections.abc import Sequence
from dataclasses import dataclass

from edalign.core.estimate import Estimate, count_letters
from edalign.core.records.record import Record
from edalign.dp.estimate import estimate_pairs
from edalign.dp.options import AlignOptions, PairingOptions
from edalign.errors import OptionError
from edalign.io.write.significance import statistics_of
from edalign.tasks.align.differences.api import check_vcf_alphabet
from edalign.tasks.align.score_matrix import check_matrix
from edalign.tasks.align.ties import ALL_OPTIMAL, check_all_optimal, matrix_bytes
from edalign.tasks.align.top import TOP, check_top
from edalign.tasks.align.writers import check_format

_COUNTED_CELLS_PER_SECOND = 2e8


@dataclass(frozen=True)
class ListingOptions(PairingOptions):
    """Besides choosing pairs, a batch may list several alignments of each."""

    top: int | None = TOP.as_field()
    all_optimal: int | None = ALL_OPTIMAL.as_field()

    @property
    def lists_ties(self) -> bool:
        return (self.all_optimal or 1) > 1

    def check(self, options: AlignOptions) -> None:
        """Refuse what does not go together, among these or with the options of each alignment."""
        if self.top is not None:
            if self.best:
                raise OptionError("--best keeps one alignment a query, and --top several; give one")
            if self.max_targets:
                raise OptionError("--max-targets ranks targets, and --top places in each; give one")
            check_top(self.top, options)
        if self.all_optimal is not None:
            if self.top is not None or self.most_targets:
                other = "--top" if self.top else "--best" if self.best else "--max-targets"
                raise OptionError(f"--all-optimal lists ties, and {other} ranks by score; give one")
            check_all_optimal(self.all_optimal, options)

    def check_format(self, format: str, options: AlignOptions) -> None:
        if format == "matrix":
            check_matrix(options)
        else:
            check_format(format, options.score_only)
        if format in ("vcf", "differences") and self.lists_ties:
            raise OptionError(
                f"the format {format} takes one alignment of a pair, and would count those of "
                "--all-optimal as further queries; choose another format, or leave out the flag"
            )
        if format == "vcf":
            check_vcf_alphabet(options.alphabet)
        if format == "blast6":
            alphabet = None if options.alphabet == "auto" else options.alphabet
            statistics_of(options.scoring, options.ends.mode, alphabet)

    def estimate(
        self, queries: Sequence[Record], targets: Sequence[Record], options: AlignOptions
    ) -> Estimate:
        seconds, peak_bytes = estimate_pairs(queries, targets, options)
        if self.all_optimal:
            seconds += count_letters(queries) * count_letters(targets) / _COUNTED_CELLS_PER_SECOND
            peak_bytes = max(peak_bytes, matrix_bytes(max(queries, key=len), max(targets, key=len)))
        is_zip = self.pairing == "zip"
        return Estimate(seconds / max(len(targets), 1) if is_zip else seconds, peak_bytes)
