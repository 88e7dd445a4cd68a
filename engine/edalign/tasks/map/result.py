"""What mapping returns: for each read its alignment, or nothing, held as columns."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Alignment, parse_cigar
from edalign.core.hits import Alignments, Hits, parse_choices
from edalign.core.sequences import Sequences
from edalign.io.write.projection import Projection
from edalign.tasks.map.alleles import AlleleCount, AlleleCounter

_VARIANT_NAMES: WeakKeyDictionary[Sequences, dict[tuple[int, str], str]] = WeakKeyDictionary()
"""By reference, the variants of each contig and choice that a read has taken."""


class Mappings(Sequence[Alignment | None]):
    """The results of `MapIndex.map`: one for each read, in order, and None if it is unmapped.

    Two mates are next to each other.
    """

    def __init__(self, reads: Sequences, contigs: Sequences, table: Hits) -> None:
        self.reads, self.contigs, self.table = reads, contigs, table

    @property
    def mapped(self) -> NDArray[np.bool_]:
        return self.table.columns["mapped"] > 0

    @property
    def scores(self) -> NDArray[np.float64]:
        """The scores, which are NaN for the unmapped reads."""
        return np.where(self.mapped, self.table.columns["score"], np.nan)

    @property
    def cigars(self) -> list[str | None]:
        """The CIGARs against the spellings that the reads take."""
        return self.table.columns["cigar"].copy()

    @property
    def qualities(self) -> NDArray[np.int64]:
        """The mapping qualities: 0 for a tie and for an unmapped read, and at most 60."""
        return self.table.columns["quality"].copy()

    def columns(self) -> dict[str, Any]:
        """Return arrays and lists by name, as the data frames of pandas and polars take them.

        Places, edits and the CIGAR are on the reference, as in SAM. An unmapped read has zeros.
        Across the origin of a circle, `reference_end` passes the contig's length.
        """
        stored = self.table.columns
        names, starts = self.places()
        contigs = np.where(stored["on_reference"], stored["target_index"], -1)
        strands = np.where(self.mapped, stored["reverse"], -1)
        return {
            "read": list(self.row_reads().names),
            "read_length": stored["query_length"].copy(),
            "read_start": stored["query_start"].copy(),
            "read_end": stored["query_end"].copy(),
            "mapped": self.mapped,
            "strand": list(map(["+", "-", None].__getitem__, strands.tolist())),
            "reference": list(map(names.__getitem__, contigs.tolist())),
            "reference_start": stored["position"] + starts[contigs],
            "reference_end": stored["reference_end"] + starts[contigs],
            "score": stored["score"].copy(),
            "quality": self.qualities,
            "edits": stored["edits"].copy(),
            "cigar": stored["reference_cigar"].copy(),
            "variants": self.variants(),
        }

    def allele_counts(self) -> list[AlleleCount]:
        """Return, for each variant of the reference, the reads that support each allele."""
        counter = AlleleCounter(self.contigs)
        counter.add(self.table)
        return list(counter.counts())

    def overshoots(self) -> NDArray[np.int64]:
        """Return how many letters of its reference each read covers past the origin of a circle."""
        columns = self.table.columns
        lengths = self.contigs.reference_lengths[columns["target_index"]]
        return np.maximum(columns["reference_end"] - lengths, 0)

    def crossings(self) -> Iterator[tuple[int, Projection]]:
        """Yield the rows that cross the origin of a circle, each with its place."""
        columns = self.table.columns
        for row in np.flatnonzero(self.overshoots()).tolist():
            place = self.contigs[columns["target_index"][row]].place
            start, end = int(columns["position"][row]), int(columns["reference_end"][row])
            operations = list(parse_cigar(columns["reference_cigar"][row]))
            yield row, Projection(place.contig, place.length, start, end, operations)

    def row_reads(self) -> Sequences:
        indices = self.table.columns["query_index"]
        in_order = len(indices) == len(self.reads) and (np.diff(indices) == 1).all()
        return self.reads if in_order else self.reads.take(indices)

    def places(self) -> tuple[list[Any], NDArray[np.int64]]:
        """Return each record's contig and where it starts there, and then None and 0."""
        if self.contigs.is_plain:
            return [*self.contigs.names, None], np.zeros(len(self.contigs) + 1, np.int64)
        places = [record.place for record in self.contigs]
        return [*(one.contig for one in places), None], np.array(
            [*(one.start for one in places), 0]
        )

    def variants(self) -> list[str]:
        """Return the VCF alleles that each read takes, joined by commas."""
        stored = self.table.columns
        found, known = stored["lifted_variants"].copy(), _VARIANT_NAMES.setdefault(self.contigs, {})
        rows = zip(
            range(len(self)),
            stored["target_index"].tolist(),
            stored["detours"].tolist(),
            strict=True,
        )
        for row, contig, detours in compress(rows, stored["choices"]):
            if not detours:
                keys = [(contig, choice) for choice in stored["choices"][row].split(",")]
                found[row] = ",".join(
                    filter(None, [known.get(key) or self._name(key) for key in keys])
                )
        return found

    def _name(self, key: tuple[int, str]) -> str:
        origin, ((group, taken),) = self.contigs[key[0]].origin, parse_choices(key[1])
        name = (
            ",".join(map(str, origin.variants[group][taken])) if origin and origin.variants else ""
        )
        return _VARIANT_NAMES[self.contigs].setdefault(key, name)

    @property
    def alignments(self) -> Alignments:
        """All rows, in which those of unmapped reads mean nothing."""
        return Alignments(self.reads, self.contigs, self.table)

    def __len__(self) -> int:
        return self.table.size

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Mappings(self.reads, self.contigs, self.table.take(index))
        return self.alignments[index] if self.table.columns["mapped"][index] else None

    def __iter__(self) -> Iterator[Alignment | None]:
        for alignment, mapped in zip(self.alignments, self.mapped.tolist(), strict=True):
            yield alignment if mapped else None

    def __repr__(self) -> str:
        return f"<Mappings: {self.mapped.sum():,} of {len(self):,} reads mapped>"
