"""Which hints hold for the alignments of a run. Each check has a bounded cost."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import mean, stdev

from edalign.core.advice import symptoms
from edalign.core.advice.hints import OFTEN, Collector, Hint
from edalign.core.advice.symptoms import UnknownRun, first_run, run_under
from edalign.core.alignment import Alignment
from edalign.core.hits import Alignments
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.record import Record
from edalign.core.scoring import PRESETS, Scoring
from edalign.core.sequences import Sequences
from edalign.dp.methods import METHODS
from edalign.dp.options import MODES, AlignOptions, PairingOptions
from edalign.progress import Monitor
from edalign.text import HINT, percent, plural

MOST_SAMPLED = 200
"""The hints come from this many alignments at most."""

_MOST_QUERIES = 20
_MOST_SCANNED_LETTERS = 200_000_000
_MOST_SHUFFLED_CELLS = 60_000_000
_MOST_OPERATIONS = 50_000
_LEAST_SHARE_OF_GAPS = 0.25
_LONGEST_CIGAR = 24
_SHORTEST_JUDGED = 20
"""A shorter sequence is taken in at a glance, and gets no hint."""
_SHUFFLES, _DEVIATIONS = 8, 3
_PIECE = 500
_MOST_CELLS, _MOST_SECONDS = 20_000_000, 0.01

_Facts = dict[str, object]


class Hints:
    """Collects the finished alignments of one run, and says at the end what may mislead.

    A hint begins with `HINT`; the other lines are warnings.
    """

    def __init__(self, options: AlignOptions, in_blocks: bool = False) -> None:
        self._options, self._in_blocks = options, in_blocks
        self._given = self._sampled = self._scanned = self._operations = self._on_runs = 0
        self._first_run: tuple[UnknownRun, str] | None = None
        self._last_pair: tuple[Record, Record] | None = None
        self._last_target: Record | None = None
        self._best: dict[str, Alignment] = {}
        self._explained: set[str] = set()
        self._hints = Collector()

    def add(self, alignment: Alignment, sampled: bool = True) -> None:
        """Take an alignment of the sample or, if not `sampled`, one that may rest on a run of N.

        Chance is judged by each query's best alignment, so a sample should include that one.
        """
        self._given += 1
        if self._options.ambiguous == "match" and (run := self._run_of(alignment, sampled)):
            self._on_runs += 1
            self._first_run = self._first_run or (run, alignment.query.name)
        query, target = alignment.query, alignment.target
        if not sampled or min(query.length, target.length) < _SHORTEST_JUDGED:
            return
        best = self._best.get(query.name)
        if alignment.score > best.score if best else len(self._best) < _MOST_QUERIES:
            self._best[query.name] = alignment
        # The later alignments of one pair are the weaker ones that --top asks for.
        if self._sampled < MOST_SAMPLED and self._last_pair != (query.record, target.record):
            self._sampled += 1
            self._last_pair = query.record, target.record
            self._examine(alignment)

    def summaries(self, total: int | None = None) -> list[str]:
        """Return the lines for a run of `total` alignments, by default as many as were added."""
        hints, total = self._hints, self._given if total is None else total
        if self._first_run:
            run, name = self._first_run
            subject = f"the alignment of {name} rests"
            if self._options.score_only:
                subject = f"the score of {name} may rest"
            elif self._on_runs > 1:
                subject = f"{self._on_runs:,} of {total:,} alignments, first that of {name}, rest"
            hints.note(Hint.RUN_OF_N, **run.facts(subject))
        if total == 1 and hints.found[Hint.OTHER_STRAND]:
            (alone,) = self._best.values()
            if self._is_like_chance(alone):
                hints.facts[Hint.OTHER_STRAND]["chance"] = f"{_chance(alone)}, and "
        elif self._note_unrelated(total) and total == 1:
            return hints.lines(but=hints.checked)
        return hints.lines(total)

    def _run_of(self, alignment: Alignment, sampled: bool) -> UnknownRun | None:
        """A score alone does not say where it lies, so any run in the target may be under it."""
        if alignment.cigar is not None:
            return run_under(alignment)
        target, scoring = alignment.target.record, self._options.scoring
        rewards_n = alignment.alphabet == "dna" and not (scoring.matrix or scoring.convention)
        if self._first_run or not (sampled and rewards_n) or target is self._last_target:
            return None
        self._last_target = target
        return first_run(target) if self._given <= MOST_SAMPLED else None

    def _examine(self, alignment: Alignment) -> None:
        options, scoring, checked = self._options, self._options.scoring, self._hints.checked
        if not options.circular and (circle := alignment.target.record).circular:
            checked[Hint.ORIGIN] += 1
            if _is_cut_by_origin(alignment):
                self._explained.add(alignment.query.name)
                facts: _Facts = {"circle": circle.name, "subject": "the query crosses"}
                self._tally(Hint.ORIGIN, alignment, facts)
                return
        if alignment.alphabet == "protein" and scoring == Scoring():
            if alignment.identity < 1 or not symptoms.is_convincing(alignment):
                self._hints.note(Hint.NO_MATRIX)
            return
        is_dna = alignment.alphabet == "dna"
        if is_dna and options.strand != "both" and self._scanned < _MOST_SCANNED_LETTERS:
            checked[Hint.OTHER_STRAND] += 1
            if not symptoms.is_convincing(alignment) and self._is_reversed(alignment):
                self._explained.add(alignment.query.name)
                first = self._hints.facts.get(Hint.OTHER_STRAND) or self._other_strand(alignment)
                self._tally(Hint.OTHER_STRAND, alignment, first)
                return
        is_linear = scoring.gap_open == scoring.gap_extend
        counts_edits = scoring in (PRESETS["edit"], PRESETS["lcs"])
        if is_linear and not counts_edits and self._operations < _MOST_OPERATIONS:
            checked[Hint.SPLIT_INDEL] += 1
            self._operations += len(alignment.operations)
            self._tally(Hint.SPLIT_INDEL, alignment, _split_indel(alignment))
        if scoring.convention == "emboss" and options.ends == MODES["semiglobal"].ends:
            checked[Hint.OVERHANG] += 1
            self._tally(Hint.OVERHANG, alignment, _overhang(alignment))

    def _tally(self, hint: Hint, alignment: Alignment, facts: _Facts | None) -> None:
        if facts:
            self._hints.tally(hint, alignment.query.name, **facts)

    def _is_reversed(self, alignment: Alignment) -> bool:
        query = alignment.oriented(alignment.query.spelling)
        evidence = symptoms.compare_strands(query, alignment.target.spelling)
        self._scanned += evidence.scanned
        return evidence.favours_other

    def _other_strand(self, alignment: Alignment) -> _Facts | None:
        """Words only suggest it, so a pair that is quick to align is aligned again."""
        figures = ""
        if _is_quick(alignment):
            query = reverse_complement(alignment.oriented(alignment.query.spelling))
            target, options = alignment.target.spelling, self._like(alignment)
            [other] = _realign([query], target, options, self._in_blocks)
            if other.score <= alignment.score:
                return None
            identity = f", {percent(other.identity)} identity" if other.cigar else ""
            figures = f" (score {other.score}{identity})"
        return {"chance": "", "figures": figures}

    def _like(self, alignment: Alignment) -> AlignOptions:
        """Return the run's options for a pair as it is oriented, whose kernels are at hand."""
        return replace(
            self._options,
            method=alignment.method,
            alphabet=alignment.alphabet,
            strand="forward",
            threads=1,
            max_memory=AlignOptions.max_memory,
        )

    def _is_like_chance(self, alignment: Alignment) -> bool:
        if not alignment.cigar or alignment.alphabet == "text" or self._hints.found[Hint.NO_MATRIX]:
            return False
        if symptoms.is_convincing(alignment) or symptoms.has_long_match(alignment):
            return False
        return _shuffles_score_as_well(alignment, self._like(alignment), self._in_blocks)

    def _note_unrelated(self, total: int) -> bool:
        """Most targets of a database are unrelated, so only each query's best is judged."""
        unrelated, checked, cells = [], 0, 0
        for name, best in self._best.items():
            if cells > _MOST_SHUFFLED_CELLS:
                break
            checked += 1
            if name not in self._explained and not symptoms.is_convincing(best):
                cells += best.query.length * best.target.length
                unrelated += [best] if self._is_like_chance(best) else []
        if not unrelated or len(unrelated) < OFTEN * checked:
            return False
        first, queries = unrelated[0], "1 query" if checked == 1 else f"{checked} queries"
        whose = f"for {len(unrelated)} of {queries} checked, as for {first.query.name}, "
        self._hints.note(
            Hint.UNRELATED if self._options.ends.local else Hint.SHARED_PART,
            whose="" if total == 1 else whose,
            chance=_chance(first),
            preset=_blast_preset(first),
        )
        return True


def _blast_preset(alignment: Alignment) -> str:
    return "blastn" if alignment.alphabet == "dna" else "blastp"


def _is_cut_by_origin(alignment: Alignment) -> bool:
    """Both strands count, since a query that is cut in two may fit best on the wrong one."""
    if alignment.target.crosses_origin or alignment.matches == alignment.query.length:
        return False
    query, circle = alignment.query.spelling, alignment.target.record.reference
    strands = [query, reverse_complement(query)] if alignment.alphabet == "dna" else [query]
    return any(symptoms.crosses_origin(letters, circle) for letters in strands)


def _chance(alignment: Alignment) -> str:
    unrelated = "DNA reaches" if alignment.alphabet == "dna" else "proteins reach"
    return (
        f"{percent(alignment.identity)} identity over {plural(alignment.columns, 'column')} is no "
        f"better than chance: it is what unrelated {unrelated} here"
    )


def _split_indel(alignment: Alignment) -> _Facts | None:
    """Among the many gaps of a noisy read a few are always split, which is not worth a hint."""
    if alignment.alphabet == "text" or alignment.gap_opens < 2:
        return None
    indels = list(symptoms.split_indels(alignment))
    if sum(indel.gaps for indel in indels) < _LEAST_SHARE_OF_GAPS * alignment.gap_opens:
        return None
    longest = max(indels, key=lambda indel: indel.length)
    pieces = "".join(f"{size}{kind}" for size, kind in longest.operations)
    if len(pieces) > _LONGEST_CIGAR:
        pieces = plural(longest.gaps, "gap")
    return {
        "indel": "deletion" if longest.kind == "D" else "insertion",
        "pieces": pieces,
        "preset": _blast_preset(alignment),
        "gap": f"{longest.length}{longest.kind}",
    }


def _overhang(alignment: Alignment) -> _Facts | None:
    query, target = alignment.query, alignment.target
    if not alignment.cigar or max(alignment.query_coverage, alignment.target_coverage) >= 0.9:
        return None
    overhangs = sum(span.length - (span.end - span.start) for span in (query, target))
    return {
        "identity": percent(alignment.identity),
        "aligned": query.end - query.start,
        "length": query.length,
        "with_overhangs": percent(alignment.matches / (alignment.columns + overhangs)),
    }


def _is_quick(alignment: Alignment) -> bool:
    """Whether the pair can be aligned a few more times without the user noticing."""
    return alignment.query.length * alignment.target.length <= _quick_cells(alignment)


def _quick_cells(alignment: Alignment) -> int:
    return min(int(METHODS[alignment.method].cells_per_second * _MOST_SECONDS), _MOST_CELLS)


def _realign(
    queries: list[str], target: str, options: AlignOptions, as_block: bool
) -> Sequence[Alignment]:
    """Align in the way that the run itself did, since the other way would have to be compiled."""
    from edalign.dp.pair import align_records
    from edalign.tasks.align.pairing import Pairing

    across = Sequences.of(Record("query", query) for query in queries)
    down = Sequences.of([Record("target", target)])
    if not as_block:
        return [align_records(query, down[0], options, Monitor()) for query in across]
    table = Pairing(across, down, options, PairingOptions()).align(Monitor(), strict=True)
    return Alignments(across, down, table)


def _shuffles_score_as_well(alignment: Alignment, options: AlignOptions, as_block: bool) -> bool:
    """Whether shuffles of the query score about as well, which is the test of FASTA's PRSS.

    Of a long pair, a piece from the middle of the alignment is tested against its surroundings.
    """
    query, target = alignment.oriented(alignment.query.spelling), alignment.target.spelling
    # A circle that starts where the alignment does serves as a straight target.
    turned = alignment.target.start * options.circular
    target = target[turned:] + target[:turned]
    options = replace(options, score_only=True, circular=False)
    if not _is_quick(alignment):
        query = _middle(alignment.rows()[0].replace("-", ""), _PIECE)
        reach = _quick_cells(alignment) // _PIECE // 2
        centre = (alignment.target.start + alignment.target.end) // 2 - turned
        target = target[max(centre - reach, 0) : centre + reach]
        options = replace(options, mode="local" if options.ends.local else "infix", free_ends=None)
    generator = random.Random(0)
    shuffles = ("".join(generator.sample(query, len(query))) for _ in range(_SHUFFLES))
    own, *scores = (one.score for one in _realign([query, *shuffles], target, options, as_block))
    return own <= mean(scores) + _DEVIATIONS * stdev(scores)


def _middle(letters: str, size: int) -> str:
    start = max(len(letters) - size, 0) // 2
    return letters[start : start + size]


def hints(alignments: Alignment | Iterable[Alignment]) -> list[str]:
    """Return the hints that the command `align` would print for these results, if any.

    Args:
        alignments: One result of `align`, or any number that were made with the same options.
    """
    collector = None
    for alignment in [alignments] if isinstance(alignments, Alignment) else alignments:
        collector = collector or Hints(_options_of(alignment), isinstance(alignments, Alignments))
        collector.add(alignment)
    return [line.removeprefix(HINT) for line in collector.summaries()] if collector else []


def _options_of(alignment: Alignment) -> AlignOptions:
    """Under `query` there is no warning about runs of N, which `align` has given already."""
    mode = alignment.mode
    return AlignOptions(
        alignment.scoring or Scoring(),
        mode=mode if mode in MODES else None,
        free_ends=None if mode in MODES else mode,
        ambiguous="query",
        score_only=alignment.cigar is None,
    )
