"""The alignment of many pairs, from the caller's values to the results."""

from collections.abc import Iterable, Iterator
from os import PathLike
from typing import IO, Any

from edalign.core.advice.symptoms import run_under
from edalign.core.hits import Alignments
from edalign.core.records.alphabets import strands_to_try
from edalign.core.records.coerce import SequencesLike
from edalign.core.records.notices import warn
from edalign.core.sequences import Sequences
from edalign.dp.options import AlignOptions, PairingOptions
from edalign.pipeline.run import Pipeline, without_failures
from edalign.pipeline.source import as_sequences, as_source, find_faults
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.tasks.align.pairing import Pairing, rows_near_unknowns, unequal_counts
from edalign.text import HINT


def align_many(
    queries: SequencesLike,
    targets: SequencesLike,
    *,
    pairing: str = PairingOptions.pairing,
    best: bool = PairingOptions.best,
    min_score: float | None = PairingOptions.min_score,
    max_targets: int | None = PairingOptions.max_targets,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
    **options: Any,
) -> Alignments:
    """Return the alignments that `align` gives to many pairs, at a fraction of the cost.

    Args:
        queries, targets: One sequence or many. One alphabet is chosen for all of them.
        pairing: `all` for each query against every target in turn; `zip` to pair them in order.
        best: Keep only each query's best target. The first wins a tie.
        min_score: Keep only the pairs that score at least this.
        max_targets: Keep only that many of each query's targets, the best first.
        progress, cancel: As for `align`.
        options: Any other arguments of `align`.
    """
    choice = PairingOptions(pairing, best=best, min_score=min_score, max_targets=max_targets)
    checked = AlignOptions(**options)
    strands = strands_to_try(checked.strand, "dna")
    across = as_sequences(queries, "query", checked.alphabet, strands)
    down = as_sequences(targets, "target", checked.alphabet)
    if pairing == "zip" and len(across) != len(down):
        raise unequal_counts(f"{len(across):,}", f"{len(down):,}")
    checked = checked.with_alphabet(_alphabet_of(across, down, checked, strands))
    table = Pairing(across, down, checked, choice).align(Monitor(progress, cancel), strict=True)
    found = Alignments(across, down, table)
    for row in rows_near_unknowns(table) if checked.ambiguous == "match" else ():
        if run := run_under(found[row]):
            warn(run.warning(f"the alignment of {found[row].query.name}, and maybe others, rests"))
            break
    return found


def align_stream(
    queries: SequencesLike | PathLike[str] | IO[bytes],
    targets: SequencesLike | PathLike[str] | IO[bytes],
    *,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
    **options: Any,
) -> Iterator[Alignments]:
    """Yield what `align_many` returns, a block at a time, for inputs that need not fit in memory.

    The targets are held while the queries stream past. With a lone query it is the other way
    round, and with `pairing="zip"` both stream. The first records choose the alphabet.

    Args:
        queries, targets: As for `align_many`, or else a `Path` or a file open in binary mode.
        scheduler: The address or the file of a Dask scheduler, whose workers then do the work.
        progress, cancel: As for `align`.
        options: Any other arguments of `align_many`.
    """
    # These import the hints and the writers, which `align_many` does without.
    from edalign.tasks.align.batch import AlignBatch
    from edalign.tasks.align.listing import ListingOptions

    pairing = {name: options.pop(name) for name in PairingOptions.table() if name in options}
    choice, checked = ListingOptions(**pairing), AlignOptions(**options)
    across = as_source(queries, "query", checked.alphabet)
    down = as_source(targets, "target", checked.alphabet)
    if not (across.records and down.records):
        if choice.pairing == "zip" and (across.records or down.records):
            raise unequal_counts(*("more" if one.records else "0" for one in (across, down)))
        return iter(())
    batch = AlignBatch(across, down, checked, choice, warn, _warn_but_of_hints, is_strict=True)
    parts = batch.parts(Pipeline(checked.threads, scheduler), Monitor(progress, cancel))
    return (part.found for part in without_failures(parts))


def _warn_but_of_hints(lines: Iterable[str]) -> None:
    for line in lines:
        if not line.startswith(HINT):
            warn(line)


def _alphabet_of(
    queries: Sequences, targets: Sequences, options: AlignOptions, strands: str
) -> str:
    if not (queries and targets):
        return "dna"
    symbols = queries.as_queries(strands).symbols + targets.as_targets().symbols
    may_be_dna = options.alphabet in (None, "auto", "dna") and not options.scoring.is_for_proteins
    if may_be_dna and not symbols.strip(b"ACGTN"):
        return "dna"
    alphabet = options.choose_alphabet(queries, targets)
    for records, sides in (queries, strands), (targets, None):
        for error in find_faults(records, alphabet, sides).values():
            raise error
    alphabet.close()
    return alphabet.name
