"""The table that BLAST+ writes with `-outfmt 6`."""

from functools import lru_cache
from itertools import repeat

import numpy as np

from edalign.core.alignment import Alignment, cached_scoring
from edalign.core.columns.lines import fill_lines
from edalign.core.columns.texts import Texts, texts_at
from edalign.core.hits import Alignments
from edalign.core.projection import Projection
from edalign.core.records.alphabets import LETTERS
from edalign.io.write.columns import printable, spelt, tabbed
from edalign.io.write.origin import straight_parts
from edalign.io.write.significance import Database, Statistics, bit_score, statistics_of

_E_VALUE_FORMS = ((0.0009, ".2e"), (0.1, ".3f"), (1, ".2f"), (10, ".1f"))
_LEAST_E_VALUE = 1e-180
_PLAIN = {"dna": b"ACGTU", "protein": LETTERS["protein"]}
"""Such a letter matches only itself, unless that is counted as ambiguous."""


def blast_lines(found: Alignments, database: Database | None) -> Texts:
    """An empty alignment has no line. With no database, each pair is a search of its own."""
    shared, columns = found.table
    scoring = cached_scoring(**shared["scoring"] or {})
    statistics = statistics_of(scoring, shared["mode"], shared["alphabet"])
    if (columns["target_end"] > columns["target_length"]).any():
        found = Alignments.of([side for one in found for side in straight_parts(one)])
    found = found[np.flatnonzero(found.table.paired_letters())]
    columns, facing = found.table.columns, found.table.paired_letters()
    identical, doubtful = facing - columns["mismatches"], columns["ambiguous_matches"] > 0
    doubtful |= found.spelt_queries().has_other_than(_PLAIN[shared["alphabet"]])
    identical[doubtful] = list(map(_identical_letters, found[doubtful]))

    places, records = found.targets.places, columns["target_index"]
    start, end = (one + places.starts[records] for one in Projection(found).loci())
    scores, lengths = columns["score"], (columns["query_length"], columns["target_length"])
    significance = map(
        _significance,
        repeat(statistics),
        repeat(database),
        *map(np.ndarray.tolist, (scores, *lengths)),
    )
    fields = tabbed(
        printable(texts_at(found.queries.names, columns["query_index"])),
        printable(places.contigs[records]),
        spelt(100 * identical / columns["columns"], "{:.3f}".format),
        columns["columns"],
        facing - identical,
        columns["gap_opens"],
        columns["query_start"] + 1,
        columns["query_end"],
        np.where(columns["reverse"], end, start + 1),
        np.where(columns["reverse"], start + 1, end),
        Texts.of(list(significance)),
    )
    return fill_lines([*fields, "\n"])


def _identical_letters(alignment: Alignment) -> int:
    """As in BLAST, only the same letter is identical."""
    rows = alignment.rows()
    if alignment.alphabet == "dna":
        rows = rows[0].replace("U", "T"), rows[1].replace("U", "T")
    return sum(map(str.__eq__, *rows))


@lru_cache(maxsize=1 << 14)
def _significance(
    statistics: Statistics, database: Database | None, score: float, query: int, target: int
) -> str:
    """Return the last two columns, rounded as BLAST rounds them."""
    e_value = statistics.e_value(score, query, target, database or Database(target, 1))
    form = next((form for limit, form in _E_VALUE_FORMS if e_value < limit), ".0f")
    chance = "0.0" if e_value < _LEAST_E_VALUE else format(e_value, form)
    if (bits := bit_score(statistics, score)) > 99_999:
        return f"{chance}\t{bits:.3e}"
    return f"{chance}\t{int(bits)}" if bits > 99.9 else f"{chance}\t{bits:.1f}"
