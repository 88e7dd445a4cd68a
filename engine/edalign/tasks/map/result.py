"""What mapping returns: for each read its alignment, or nothing, held as columns."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Alignment
from edalign.core.columns.arrays import spread
from edalign.core.columns.texts import Texts, texts_at
from edalign.core.hits import Alignments, Hits
from edalign.core.paths import spell_cigars
from edalign.core.sequences import Sequences
from edalign.tasks.map.alleles import AlleleCount, AlleleCounter

READ_COLUMNS = (
    "read", "mate", "read_length", "read_start", "read_end", "mapped", "strand", "reference",
    "reference_start", "reference_end", "score", "quality", "edits", "cigar", "variants",
)  # fmt: skip
"""Those of TSV and JSON."""
OF_ANY_READ = "read", "mate", "read_length", "mapped"


class Mappings(Sequence[Alignment | None]):
    """The results of `MapIndex.map`: one for each read, in order, and None if it is unmapped.

    Two mates are next to each other.
    """

    def __init__(self, reads: Sequences, contigs: Sequences, table: Hits) -> None:
        """`table` may have several rows for a read. This sequence shows the `primary` ones."""
        self.reads, self.contigs, self.table = reads, contigs, table
        rows = table.primary_rows()
        self.primary = table if len(rows) == table.size else table.take(rows)

    @property
    def mapped(self) -> NDArray[np.bool_]:
        return self.primary.columns["mapped"] > 0

    @property
    def scores(self) -> NDArray[np.float64]:
        """The scores, which are NaN for the unmapped reads."""
        return np.where(self.mapped, self.primary.columns["score"], np.nan)

    @property
    def cigars(self) -> list[str | None]:
        """The CIGARs against the spellings that the reads take."""
        return [one or None for one in spell_cigars(self.primary.paths.operations)]

    @property
    def qualities(self) -> NDArray[np.int64]:
        """The mapping qualities: 0 for a tie and for an unmapped read, and at most 60."""
        return self.primary.columns["quality"].copy()

    def columns(self) -> dict[str, Any]:
        """Return arrays and lists by name, as the data frames of pandas and polars take them.

        Places, edits and the CIGAR are on the reference, as in SAM. An unmapped read has zeros.
        Across the origin of a circle, `reference_end` passes the contig's length.
        """
        fields = self.fields().items()
        found = {name: list(one) if isinstance(one, Texts) else one.copy() for name, one in fields}
        for name in "strand", "reference", "cigar":
            known = self.primary.columns["mapped" if name == "strand" else "on_reference"].tolist()
            found[name] = [
                text if has else None for text, has in zip(found[name], known, strict=True)
            ]
        return found

    def fields(self) -> dict[str, Any]:
        """Return `columns()` for a writer, with `Texts` in place of lists and nothing copied."""
        from edalign.core.projection import Projection

        stored, places = self.primary.columns, self.contigs.places
        placed, contigs = stored["on_reference"], stored["target_index"]
        return {
            "read": texts_at(self.reads.names, stored["query_index"]),
            "read_length": stored["query_length"],
            "read_start": stored["query_start"],
            "read_end": stored["query_end"],
            "mapped": self.mapped,
            "strand": Texts.of("+-")[stored["reverse"]].where(self.mapped),
            "reference": places.contigs[contigs].where(placed),
            "reference_start": stored["position"] + places.starts[contigs] * placed,
            "reference_end": stored["reference_end"] + places.starts[contigs] * placed,
            "score": stored["score"],
            "quality": stored["quality"],
            "edits": stored["edits"],
            "cigar": spell_cigars(stored["reference_operations"]),
            "variants": Projection(self.alignments).variants(),
        }

    def allele_counts(self) -> list[AlleleCount]:
        """Return, for each variant of the reference, the reads that support each allele."""
        counter = AlleleCounter(self.contigs)
        counter.add(self.primary)
        return list(counter.counts())

    def overshoots(self) -> NDArray[np.int64]:
        """Return how many letters of its reference each read covers past the origin of a circle."""
        columns = self.primary.columns
        lengths = self.contigs.reference_lengths[columns["target_index"]]
        return np.maximum(columns["reference_end"] - lengths, 0)

    def row_reads(self) -> Sequences:
        indices = self.primary.columns["query_index"]
        in_order = len(indices) == len(self.reads) and (np.diff(indices) == 1).all()
        return self.reads if in_order else self.reads.take(indices)

    @property
    def alignments(self) -> Alignments:
        """The primary rows, in which those of unmapped reads mean nothing."""
        return Alignments(self.reads, self.contigs, self.primary)

    def __len__(self) -> int:
        return self.primary.size

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            if self.primary is not self.table:
                firsts = np.flatnonzero(self.table.opens_query())
                index = spread(firsts[index], np.diff(firsts, append=self.table.size)[index])
            return Mappings(self.reads, self.contigs, self.table.take(index))
        return self.alignments[index] if self.primary.columns["mapped"][index] else None

    def __iter__(self) -> Iterator[Alignment | None]:
        for alignment, mapped in zip(self.alignments, self.mapped.tolist(), strict=True):
            yield alignment if mapped else None

    def __repr__(self) -> str:
        return f"<Mappings: {self.mapped.sum():,} of {len(self):,} reads mapped>"

    def read_dicts(self) -> Iterator[dict[str, Any]]:
        """Yield the JSON of each read, with None wherever an unmapped one has nothing."""
        columns = self.columns() | {
            "mate": self.primary.columns.get("mate_number", [None] * len(self))
        }
        fields = {
            name: one if isinstance(one, list) else one.tolist() for name, one in columns.items()
        }
        fields["score"] = [
            int(score) if score == int(score) else score for score in fields["score"]
        ]
        for row in np.flatnonzero(~self.mapped).tolist():
            for name in fields.keys() - OF_ANY_READ:
                fields[name][row] = None
        fields["variants"] = [text.split(",") if text else [] for text in fields["variants"]]
        for values in zip(*map(fields.__getitem__, READ_COLUMNS), strict=True):
            yield {"kind": "mapping", **dict(zip(READ_COLUMNS, values, strict=True))}
