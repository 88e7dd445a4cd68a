"""The differences of aligned queries from their references."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from edalign.core.alignment import Alignment
from edalign.core.liftover import Locus
from edalign.errors import OptionError
from edalign.tasks.align.differences import writers
from edalign.tasks.align.differences.reading import Reading
from edalign.tasks.align.differences.sites import Contig, Difference, QueryReading
from edalign.text import UniqueNames, escape_controls, one_word, plural


class Differences(Sequence[Difference]):
    """The result of `differences`: each allele once, in the order of the reference."""

    def __init__(self, queries: list[str], contigs: list[Contig], alphabets: set[str]) -> None:
        self.queries, self._contigs, self._alphabets = tuple(queries), contigs, alphabets
        self._found = tuple(one for contig in contigs for one in contig.differences())

    @property
    def unread(self) -> tuple[Locus, ...]:
        """The stretches of the targets that no query has, as known letters of a good quality."""
        targets = (one for contig in self._contigs for one in contig.unread())
        return tuple(locus for _, stretches in targets for locus in stretches)

    def to_vcf(self) -> str:
        return "".join(self.vcf_lines())

    def vcf_lines(self) -> Iterator[str]:
        for alphabet in self._alphabets:
            check_vcf_alphabet(alphabet)
        return writers.vcf_lines(self._found, self.queries, self._contigs)

    def summary(self) -> list[str]:
        return list(writers.summary_lines(self._found, self._contigs))

    def __len__(self) -> int:
        return len(self._found)

    def __getitem__(self, index: Any) -> Any:
        return self._found[index]

    def __str__(self) -> str:
        return writers.report(self._found, self.queries, self._contigs)

    def __repr__(self) -> str:
        return f"<Differences: {plural(len(self), 'allele')}>"


def check_vcf_alphabet(alphabet: str | None) -> None:
    if alphabet in ("protein", "text"):
        raise OptionError(
            f"VCF holds only DNA, and these sequences are {alphabet}; the format differences lists "
            "those of any letters"
        )


def differences(alignments: Alignment | Iterable[Alignment]) -> Differences:
    """Return the left-aligned and minimal differences of the queries from their references.

    Args:
        alignments: One result of `align`, or any number. Those of one query must be adjacent.
    """
    names, contigs, alphabets = UniqueNames(), dict[str, Contig](), set()
    numbered = enumerate(
        map(_checked, [alignments] if isinstance(alignments, Alignment) else alignments)
    )
    for record, of_query in groupby(numbered, lambda item: item[1].query.record):
        word = one_word(escape_controls(record.name)) or "query"  # It heads a column of a VCF.
        name, taken = names.new(word), dict[str, list[tuple[int, int]]]()
        for number, alignment in of_query:
            reading = Reading(alignment)
            contig = reading.locus.name
            # No column can hold two readings of one place, so this is a copy of the query.
            if any(
                max(a, c) < min(b, d) for a, b in reading.parts for c, d in taken.get(contig, ())
            ):
                name, taken = names.new(word), {}
            taken.setdefault(contig, []).extend(reading.parts)
            if contig not in contigs:
                contigs[contig] = Contig(contig)
            contigs[contig].add(QueryReading(name, number, reading), alignment)
            alphabets.add(alignment.alphabet)
    return Differences(list(names), list(contigs.values()), alphabets)


def _checked(alignment: Alignment) -> Alignment:
    if not isinstance(alignment, Alignment):
        raise OptionError(f"expected results of align, not {type(alignment).__name__}")
    if alignment.cigar is None:
        raise OptionError("differences are read from the alignment, which score_only skips")
    return alignment
