"""One-line hints about results that are right but mislead, summed up once for a run."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from edalign.core.alignment import Alignment
from edalign.core.hits import Alignments
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.record import Record
from edalign.core.scoring import PRESETS, Scoring
from edalign.core.unknown_runs import UnknownRun, first_run, run_under
from edalign.dp.options import MODES, AlignOptions
from edalign.io.write.projection import oriented_query
from edalign.tasks.align import symptoms
from edalign.text import HINT, percent, plural

MOST_SAMPLED = 200
"""The hints come from this many alignments at most."""

_MOST_QUERIES = 20
_MOST_SCANNED_LETTERS = 200_000_000
_MOST_SHUFFLED_CELLS = 60_000_000
_MOST_OPERATIONS = 50_000
_LEAST_SHARE_OF_BATCH = 1 / 3
_LEAST_SHARE_OF_GAPS = 0.25
_LONGEST_CIGAR = 24
_MOST_NAMED = 3
_NO_MATRIX = (
    "these are proteins, and without a matrix similar residues score no better than others; give "
    "--preset blastp or needle"
)
_STRAND, _ORIGIN, _SPLIT, _OVERHANG = range(4)


class Hints:
    """Collects the finished alignments of one run, and says at the end what may mislead.

    A hint begins with `HINT`; the other lines are warnings.
    """

    def __init__(self, options: AlignOptions, in_blocks: bool = False) -> None:
        self._options, self._in_blocks = options, in_blocks
        self._given = self._sampled = self._scanned = self._operations = self._on_runs = 0
        self._first_run: tuple[UnknownRun, str] | None = None
        self._lacks_matrix = False
        self._last_pair: tuple[Record, Record] | None = None
        self._last_target: Record | None = None
        self._best: dict[str, Alignment] = {}
        self._explained: set[str] = set()
        self._checked: Counter[int] = Counter()
        self._found: Counter[int] = Counter()
        self._examples: dict[int, tuple[str, str]] = {}

    def add(self, alignment: Alignment, sampled: bool = True) -> None:
        """Take an alignment of the sample or, if not `sampled`, one that may rest on a run of N.

        Chance is judged by each query's best alignment, so a sample should include that one.
        """
        self._given += 1
        if self._options.ambiguous == "match" and (run := self._run_of(alignment, sampled)):
            self._on_runs += 1
            self._first_run = self._first_run or (run, alignment.query.name)
        query, target = alignment.query, alignment.target
        if not sampled or min(query.length, target.length) < symptoms.SHORTEST_JUDGED:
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
        total = self._given if total is None else total
        lines = [HINT + hint for hint in self._hints(total)]
        if self._first_run:
            run, name = self._first_run
            subject = f"the alignment of {name} rests"
            if self._options.score_only:
                subject = f"the score of {name} may rest"
            elif self._on_runs > 1:
                subject = f"{self._on_runs:,} of {total:,} alignments, first that of {name}, rest"
            lines.insert(0, run.warning(subject))
        return lines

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
        options, scoring = self._options, self._options.scoring
        if not options.circular and (circle := alignment.target.record).circular:
            self._checked[_ORIGIN] += 1
            if _is_cut_by_origin(alignment):
                self._explained.add(alignment.query.name)
                self._note(_ORIGIN, alignment, circle_hint(circle.name, "the query crosses"))
                return
        if alignment.alphabet == "protein" and scoring == Scoring():
            self._lacks_matrix |= alignment.identity < 1 or not symptoms.is_convincing(alignment)
            return
        is_dna = alignment.alphabet == "dna"
        if is_dna and options.strand != "both" and self._scanned < _MOST_SCANNED_LETTERS:
            self._checked[_STRAND] += 1
            if not symptoms.is_convincing(alignment) and self._is_reversed(alignment):
                self._explained.add(alignment.query.name)
                example = "" if self._found[_STRAND] else self._other_strand(alignment)
                self._note(_STRAND, alignment, example)
                return
        is_linear = scoring.gap_open == scoring.gap_extend
        counts_edits = scoring in (PRESETS["edit"], PRESETS["lcs"])
        if is_linear and not counts_edits and self._operations < _MOST_OPERATIONS:
            self._checked[_SPLIT] += 1
            self._operations += len(alignment.operations)
            self._note(_SPLIT, alignment, _split_indel(alignment))
        if scoring.convention == "emboss" and options.ends == MODES["semiglobal"].ends:
            self._checked[_OVERHANG] += 1
            self._note(_OVERHANG, alignment, _overhang(alignment))

    def _note(self, topic: int, alignment: Alignment, hint: str | None) -> None:
        if hint is not None:
            self._found[topic] += 1
            self._examples.setdefault(topic, (alignment.query.name, hint))

    def _is_reversed(self, alignment: Alignment) -> bool:
        query = oriented_query(alignment)
        evidence = symptoms.compare_strands(query, alignment.target.spelling)
        self._scanned += evidence.scanned
        return evidence.favours_other

    def _other_strand(self, alignment: Alignment) -> str | None:
        """Words only suggest it, so a pair that is quick to align is aligned again."""
        figures = ""
        if symptoms.is_quick(alignment):
            query = reverse_complement(oriented_query(alignment))
            target, options = alignment.target.spelling, self._like(alignment)
            [other] = symptoms.realign([query], target, options, self._in_blocks)
            if other.score <= alignment.score:
                return None
            identity = f", {percent(other.identity)} identity" if other.cigar else ""
            figures = f" (score {other.score}{identity})"
        return f"the other strand fits far better{figures}; give --strand both"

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
        if not alignment.cigar or alignment.alphabet == "text" or self._lacks_matrix:
            return False
        if symptoms.is_convincing(alignment) or symptoms.has_long_match(alignment):
            return False
        return symptoms.is_like_chance(alignment, self._like(alignment), self._in_blocks)

    def _hints(self, total: int) -> Iterator[str]:
        if self._lacks_matrix:
            yield _NO_MATRIX
        topics = dict(self._examples)
        if total == 1 and _STRAND in topics:
            (alone,) = self._best.values()
            chance = f"{_chance(alone)}, and " if self._is_like_chance(alone) else ""
            yield chance + topics.pop(_STRAND)[1]
        elif unrelated := self._unrelated(total):
            yield unrelated
            if total == 1:
                return
        for topic, (name, hint) in sorted(topics.items()):
            found, checked = self._found[topic], self._checked[topic]
            if total == 1:
                yield hint
            elif topic in (_STRAND, _ORIGIN) or found >= _LEAST_SHARE_OF_BATCH * checked:
                among = plural(checked, "alignment") + (" checked" if checked < total else "")
                yield f"in {found:,} of {among}, as in that of {name}, {hint}"

    def _unrelated(self, total: int) -> str | None:
        """Most targets of a database are unrelated, so only each query's best is judged."""
        unrelated, checked, cells = [], 0, 0
        for name, best in self._best.items():
            if cells > _MOST_SHUFFLED_CELLS:
                break
            checked += 1
            if name not in self._explained and not symptoms.is_convincing(best):
                cells += best.query.length * best.target.length
                unrelated += [best] if self._is_like_chance(best) else []
        if not unrelated or len(unrelated) < _LEAST_SHARE_OF_BATCH * checked:
            return None
        remedy = "they may be unrelated"
        if not self._options.ends.local:
            preset = "blastn" if unrelated[0].alphabet == "dna" else "blastp"
            remedy = f"if they share only a part, --mode local --preset {preset} finds it"
        hint = f"{_chance(unrelated[0])}; {remedy}"
        if total == 1:
            return hint
        queries = "1 query" if checked == 1 else f"{checked} queries"
        return (
            f"for {len(unrelated)} of {queries} checked, as for {unrelated[0].query.name}, {hint}"
        )


def circle_hint(name: str, subject: str) -> str:
    """`subject` ends with its verb, as in "the query crosses"."""
    return f"the file says that {name} is circular, and {subject} its origin; give --circular"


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


def _split_indel(alignment: Alignment) -> str | None:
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
    preset = "blastn" if alignment.alphabet == "dna" else "blastp"
    return (
        f"linear gap scores split one {'deletion' if longest.kind == 'D' else 'insertion'} "
        f"({pieces}); with --preset {preset}, a single {longest.length}{longest.kind} scores better"
    )


def _overhang(alignment: Alignment) -> str | None:
    query, target = alignment.query, alignment.target
    if not alignment.cigar or max(alignment.query_coverage, alignment.target_coverage) >= 0.9:
        return None
    overhangs = sum(span.length - (span.end - span.start) for span in (query, target))
    return (
        f"{percent(alignment.identity)} identity is over {query.end - query.start:,} of the "
        f"query's {query.length:,} letters; EMBOSS needle counts the overhangs, and says "
        f"{percent(alignment.matches / (alignment.columns + overhangs))}; --mode global aligns "
        "every letter"
    )


def family_hints(records: Sequence[Record], alphabet: str, options: AlignOptions) -> Iterator[str]:
    """Yield the hints for aligning each of `records` to every other."""
    if alphabet == "protein" and options.scoring == Scoring():
        yield HINT + _NO_MATRIX
    if (
        alphabet == "dna"
        and options.strand == "forward"
        and (odd := symptoms.reversed_records(records))
    ):
        names = ", ".join(record.name for record in odd[:_MOST_NAMED])
        more = f" and {len(odd) - _MOST_NAMED:,} more" if len(odd) > _MOST_NAMED else ""
        verbs = ("lies", "looks") if len(odd) == 1 else ("lie", "look")
        yield (
            f"{HINT}{names}{more} {verbs[0]} on the other strand, and so {verbs[1]} like an "
            "outgroup; give --strand both"
        )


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
