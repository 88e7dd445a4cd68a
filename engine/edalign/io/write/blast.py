"""The table that BLAST+ writes with `-outfmt 6`."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import repeat
from typing import Any

import numpy as np

from edalign.core.alignment import Alignment, cached_scoring
from edalign.core.hits import Alignments
from edalign.core.records.record import Record
from edalign.core.scoring import Scoring
from edalign.core.sequences import Sequences
from edalign.core.texts import Texts
from edalign.io.write.columns import (
    Flags,
    Results,
    are_printable,
    fill_lines,
    needs_no_projection,
    text_or_alignments,
)
from edalign.io.write.origin import straight_parts
from edalign.io.write.significance import Database, Statistics, bit_score, statistics_of
from edalign.text import escape_controls

_TEMPLATE = "%s\t" * 10 + "%s\n"
_E_VALUE_FORMS = ((0.0009, ".2e"), (0.1, ".3f"), (1, ".2f"), (10, ".1f"))
_LEAST_E_VALUE = 1e-180


def blast_text(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    """`targets` are the database. If there are none, each pair is a search of its own."""
    database = _measure(Sequences.of(targets)) if targets else None
    for part in text_or_alignments(results, partial(_lines_of_block, database=database)):
        if isinstance(part, str):
            yield part
        else:
            yield from (_line(side, database) for side in straight_parts(part))


def _measure(targets: Sequences) -> Database:
    return Database(int(targets.reference_lengths.sum()), len(targets))


def _line(alignment: Alignment, database: Database | None) -> str:
    """Return nothing for an empty alignment. As in BLAST, only the same letter is identical."""
    statistics = statistics_of(alignment.scoring or Scoring(), alignment.mode, alignment.alphabet)
    if not (facing := alignment.matches + alignment.mismatches):
        return ""
    query, target, rows = alignment.query, alignment.target, alignment.rows()
    if alignment.alphabet == "dna":
        rows = rows[0].replace("U", "T"), rows[1].replace("U", "T")
    identical = sum(map(str.__eq__, *rows))
    contig, start, end = target.reference
    first, last = (start + 1, end) if alignment.strand == "+" else (end, start + 1)
    return _TEMPLATE % (
        escape_controls(query.name), escape_controls(contig),
        f"{100 * identical / alignment.columns:.3f}",
        alignment.columns, facing - identical, alignment.gap_opens,
        query.start + 1, query.end, first, last,
        _significance(statistics, database, alignment.score, query.length, target.length),
    )  # fmt: skip


def _lines_of_block(
    found: Alignments, columns: dict[str, Any], database: Database | None
) -> tuple[Texts, Flags] | None:
    if not are_printable(columns["query"], columns["target"]):
        return None
    shared, reverse = found.table.shared, found.table.columns["reverse"]
    scoring = cached_scoring(**shared["scoring"])
    statistics = statistics_of(scoring, shared["mode"], shared["alphabet"])
    lengths = (np.maximum(columns[f"{side}_length"], 1).tolist() for side in ("query", "target"))
    scores, ends = columns["score"].tolist(), (columns["target_start"] + 1, columns["target_end"])
    identities = 100 * columns["matches"] / np.maximum(columns["columns"], 1)
    fields = [
        columns["query"], columns["target"], [f"{share:.3f}" for share in identities.tolist()],
        columns["columns"], columns["mismatches"], columns["gap_opens"],
        columns["query_start"] + 1, columns["query_end"],
        np.where(reverse, *ends[::-1]), np.where(reverse, *ends),
        list(map(_significance, repeat(statistics), repeat(database), scores, *lengths)),
    ]  # fmt: skip
    return fill_lines(_TEMPLATE, fields), needs_no_projection(found, columns)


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
