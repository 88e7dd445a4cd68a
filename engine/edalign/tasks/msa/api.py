"""Multiple alignment, from the caller's values to the result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from edalign.core.alignment import Alignment
from edalign.core.options import parse_size, takes_options
from edalign.core.records.coerce import SequenceLike, as_records
from edalign.core.records.notices import Notify, quoted, warn
from edalign.core.records.record import Record
from edalign.core.scoring import Scoring
from edalign.core.sequences import Sequences
from edalign.dp.options import AlignOptions
from edalign.dp.pair import align_records
from edalign.errors import InputError, OptionError
from edalign.io.read.options import InputOptions, check_source
from edalign.io.read.reader import read_rows
from edalign.io.read.streams import InputSource
from edalign.native.stopwatch import Stopwatch
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.tasks.msa.options import MultipleOptions
from edalign.tasks.msa.progressive import Aligner
from edalign.tasks.msa.result import MultipleAlignment, MultipleStats
from edalign.tasks.msa.scores import Scheme
from edalign.tasks.msa.strands import find_reversed, turned
from edalign.text import first_few, plural

_MOST_NAMED = 5


@takes_options(MultipleOptions)
def align_multiple(
    sequences: Iterable[SequenceLike],
    *,
    add_to: MultipleAlignment | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
    **options: Any,
) -> MultipleAlignment:
    """Return a multiple alignment of `sequences`. For more than two, it need not be optimal.

    Args:
        sequences: Two or more solid sequences; with `add_to`, one is enough.
        add_to: An alignment to put them into. Its rows come first, and stay aligned as they are.
        scoring: By default 5/-3 with gaps of -26/-2 for DNA, and `blastp` for proteins.
        threads: How many cores to use. The rows do not depend on it.
        progress: Called with a `Progress` now and then.
        cancel: A `threading.Event`; once it is set, the call raises `Cancelled`.
    """
    checked = MultipleOptions(**options)
    if not isinstance(add_to, MultipleAlignment | None):
        raise OptionError("add_to must be a MultipleAlignment, as edalign.read_alignment gives")
    if isinstance(sequences, Mapping):
        raise OptionError(
            "the keys of a mapping would be aligned; give its values, or a Record for each item"
        )
    new = Sequences.of(as_records(sequences, "sequence", checked.alphabet))
    old = Sequences(add_to.names, add_to.rows, add_to.descriptions) if add_to else Sequences.of([])
    result = align_family(
        old, new, checked.settled([*old, *new], warn), Monitor(progress, cancel), warn
    )
    return replace(result, reversed=add_to.reversed + result.reversed) if add_to else result


@takes_options(MultipleOptions, only=("scoring", "mode", "alphabet"))
def read_alignment(
    source: InputSource,
    **options: Any,
) -> MultipleAlignment:
    """Return the multiple alignment in a file of any format, with the score of its rows.

    Args:
        source: A path, `-` for standard input, or a file open in binary mode.
        scoring: As for `align_multiple`.
    """
    check_source(source)
    checked = MultipleOptions(**options)
    rows = Sequences.of(read_rows(source, InputOptions(alphabet=checked.alphabet)))
    return align_family(rows, Sequences.of([]), checked.settled(rows, warn), Monitor(), warn)


def align_family(
    old: Sequences, new: Sequences, options: MultipleOptions, monitor: Monitor, notify: Notify
) -> MultipleAlignment:
    """Align `new` to each other and to the aligned rows `old`. `options` are settled."""
    _check_family(old, new)
    scoring, mode, alphabet = options.scoring or Scoring(), str(options.mode), str(options.alphabet)
    with Stopwatch(monitor) as watch:
        reverse = find_reversed(new, old, monitor) if new and options.strand == "both" else []
        letters = list(new.letters)
        for index in reverse:
            letters[index] = turned(letters[index])
        scheme = Scheme([*old.letters, *letters], scoring, alphabet, mode)
        aligner = Aligner(scheme, parse_size(options.max_memory), options.threads, monitor)
        codes, rounds = scheme.encode(Sequences(new.names, letters)), options.refine or 0
        if not new:
            method, grid = "given", scheme.encode_rows(old)
        elif old:
            method, grid = "added", aligner.add(scheme.encode_rows(old), codes, rounds)
        elif len(new) > 2:
            method, grid = "progressive", aligner.align(codes, rounds)
        else:
            pair = _align_two(letters, scoring, options, monitor)
            aligner.cells, aligner.peak_bytes = pair.stats.cells_computed, pair.stats.peak_bytes
            method, grid = "exact", scheme.encode_rows(Sequences(new.names, _whole_rows(pair)))
        score, order = scheme.sum_of_pairs(grid), list(range(len(grid)))
        if len(grid) > 2:
            tree = aligner.tree_of(grid)
            order = tree.leaves_under(tree.root)
    if reverse:
        notify(_turned_notice([new.names[index] for index in reverse]))
    return MultipleAlignment(
        names=(*old.names, *new.names),
        rows=tuple(map(scheme.decode, grid)),
        score=score,
        method=method,
        mode=mode,
        alphabet=alphabet,
        scoring=scoring,
        descriptions=tuple(one.description for one in (*old, *new)),
        reversed=tuple(len(old) + index for index in reverse),
        tree_order=tuple(order),
        stats=MultipleStats(
            aligner.cells, aligner.peak_bytes, watch.seconds, watch.compile_seconds
        ),
    )


def _check_family(old: Sequences, new: Sequences) -> None:
    for record in new:
        if not record.is_solid:
            cause = "it is an ED-string, and the rows of a multiple alignment must be solid"
            raise InputError(cause, record.name)
        if not record.letters:
            raise InputError("it has no letters to align; leave it out", record.name)
    if old and not any(row.strip("-") for row in old.letters):
        raise InputError("the rows of the alignment hold no letters")
    if not old and len(new) < 2:
        raise InputError(f"a multiple alignment needs two or more sequences, not {len(new)}")


def _align_two(
    sequences: Sequence[str], scoring: Scoring, options: MultipleOptions, monitor: Monitor
) -> Alignment:
    exact = AlignOptions(
        scoring,
        mode=options.mode,
        alphabet=options.alphabet,
        max_memory=options.max_memory,
        threads=options.threads,
    )
    query, target = map(Record, ("query", "target"), sequences)
    return align_records(query, target, exact, monitor)


def _whole_rows(pair: Alignment) -> list[str]:
    """Return the two rows of a pairwise alignment, with the overhangs."""
    query, target = pair.query, pair.target
    heads = query.spelling[: query.start], target.spelling[: target.start]
    tails = query.spelling[query.end :], target.spelling[target.end :]
    pieces = _staggered(*heads), pair.rows(), _staggered(*tails)
    return list(map("".join, zip(*pieces, strict=True)))


def _staggered(upper: str, lower: str) -> tuple[str, str]:
    return upper + "-" * len(lower), "-" * len(upper) + lower


def _turned_notice(names: Sequence[str]) -> str:
    return (
        f"turned {plural(len(names), 'record')} that lay on the other strand: "
        f"{first_few(list(map(quoted, names)), _MOST_NAMED)}; --strand forward turns none"
    )
