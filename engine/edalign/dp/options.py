"""The options of an alignment, checked once and shared by every pair that uses them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import isfinite
from typing import NamedTuple

from edalign.core.alignment import Alignment
from edalign.core.options import (
    ALPHABET,
    AMBIGUOUS,
    CIRCULAR,
    MAX_MEMORY,
    RESOURCES,
    STRAND,
    THREADS,
    Option,
    Options,
    parse_size,
)
from edalign.core.records.notices import Notify
from edalign.core.records.record import Record
from edalign.core.records.run_alphabet import RunAlphabet, choose_alphabet
from edalign.core.scoring import Scoring
from edalign.dp.methods import METHODS
from edalign.errors import OptionError, check_choice

END_NAMES = ("query-start", "query-end", "target-start", "target-end")
TIES = ("thesis", "left", "right")
WORD_BITS = (32, 64, 128)


class Ends(NamedTuple):
    """A free end lets letters of that sequence overhang. Only `local` lets both do so at once."""

    query_start: bool = False
    query_end: bool = False
    target_start: bool = False
    target_end: bool = False
    local: bool = False

    @property
    def mode(self) -> str:
        """The name of the mode or, where it has none, the list of the free ends."""
        listed = (name for name, free in zip(END_NAMES, self, strict=False) if free)
        return _MODE_NAMES.get(self) or ",".join(listed)


class Mode(NamedTuple):
    ends: Ends
    about: str


MODES = {
    "semiglobal": Mode(Ends(True, True, True, True), "all four ends are free"),
    "global": Mode(Ends(), "from end to end"),
    "infix": Mode(
        Ends(target_start=True, target_end=True), "the whole query, anywhere in the target"
    ),
    "local": Mode(Ends(True, True, True, True, local=True), "the best part of each"),
}
_MODE_NAMES = {mode.ends: name for name, mode in MODES.items()}

MODE = Option(
    str,
    None,
    "Which ends may overhang at no cost.",
    choices={name: mode.about for name, mode in MODES.items()},
    unset="semiglobal",
)


@dataclass(frozen=True)
class AlignOptions(Options):
    """The keyword arguments of `edalign.align`."""

    scoring: Scoring = Scoring()  # noqa: RUF009 (It is frozen.)
    mode: str | None = MODE.as_field()
    free_ends: str | None = Option(
        str,
        None,
        f"In place of a mode, the ends that may overhang: any of {', '.join(END_NAMES)}, joined "
        "by commas; or none.",
        suggestions=(*END_NAMES, "none"),
        metavar="ENDS",
    ).as_field()
    method: str = Option(
        str,
        "auto",
        "All methods give the same alignment.",
        choices={name: method.about for name, method in METHODS.items()},
    ).as_field()
    strand: str = STRAND.as_field()
    ties: str = Option(
        str, "thesis", "Which of several equally good alignments is given.", choices=TIES
    ).as_field()
    alphabet: str | None = ALPHABET.as_field()
    ambiguous: str = AMBIGUOUS.as_field()
    max_memory: int | str = MAX_MEMORY.as_field()
    threads: int = THREADS.as_field()
    score_only: bool = Option(bool, False, "Skip the traceback.").as_field()
    word_bits: int = Option(
        int,
        64,
        "The size of a mask in bitpacked.",
        choices=WORD_BITS,
        only_with={"method": ["bitpacked"]},
        group=RESOURCES,
    ).as_field()
    max_subproblem: int | None = Option(
        int,
        None,
        "The most steps that a sub-problem of branching may span.",
        unset="no limit",
        least=1,
        only_with={"method": ["branching"]},
        group=RESOURCES,
    ).as_field()
    circular: bool = CIRCULAR.as_field()

    def __post_init__(self) -> None:
        if not isinstance(self.scoring, Scoring):
            raise OptionError("scoring must be a Scoring, such as Scoring.preset('blastn')")
        if isinstance(self.free_ends, Iterable) and not isinstance(self.free_ends, str):
            object.__setattr__(self, "free_ends", ",".join(map(str, self.free_ends)))
        super().__post_init__()
        _ = self.ends

    @cached_property
    def ends(self) -> Ends:
        """The ends that either the mode or the list of free ends asks for."""
        if self.free_ends is None:
            return MODES[self.mode or MODE.unset].ends
        names = {name.strip() for name in self.free_ends.split(",")} - {""}
        for name in names if names != {"none"} else ():
            check_choice("free end", name, END_NAMES)
        ends = Ends(*(name in names for name in END_NAMES))
        if self.mode is not None and MODES[self.mode].ends != ends:
            raise OptionError(
                f"mode {self.mode!r} has other free ends than those listed; give only one"
            )
        return ends

    @cached_property
    def budget(self) -> int:
        return parse_size(self.max_memory)

    def choose_alphabet(
        self, queries: Sequence[Record], targets: Sequence[Record], notify: Notify | None = None
    ) -> RunAlphabet:
        """Return the one alphabet of a run, from the records at hand and the scoring."""
        for_proteins = self.scoring.is_for_proteins
        alphabet = choose_alphabet(
            self.alphabet,
            (),
            (queries, targets),
            for_proteins=for_proteins,
            strand=self.strand,
            notify=notify,
        )
        if self.ambiguous != "mismatch":
            alphabet.doubt(targets)
        return alphabet

    def for_pair(
        self, query: Record, target: Record, notify: Notify | None = None
    ) -> "AlignOptions":
        """Return these options with the alphabet of a run of one pair, which is seen to fit it."""
        letters = query.letters.encode(), target.letters.encode()
        is_plain = not (letters[0].translate(None, b"ACGT") or letters[1].translate(None, b"ACGT"))
        if is_plain and self.alphabet in (None, "auto", "dna") and self.scoring.matrix is None:
            return self.with_alphabet("dna")
        alphabet = self.choose_alphabet([query], [target], notify)
        alphabet.require((query, target))
        return self.with_alphabet(alphabet.name)

    def with_alphabet(self, name: str) -> "AlignOptions":
        if name not in self._by_alphabet:
            self._by_alphabet[name] = replace(self, alphabet=name)
        return self._by_alphabet[name]

    def as_for(self, alignment: Alignment) -> "AlignOptions":
        """Return these options with the strand and the alphabet that an alignment came to have."""
        strand = "reverse" if alignment.strand == "-" else "forward"
        return replace(self, strand=strand, alphabet=alignment.alphabet)

    def with_ends(self, ends: Ends) -> "AlignOptions":
        if ends not in self._by_ends:
            mode, listed = (ends.mode, None) if ends.mode in MODES else (None, ends.mode)
            self._by_ends[ends] = replace(self, mode=mode, free_ends=listed)
        return self._by_ends[ends]

    @cached_property
    def _by_ends(self) -> dict[Ends, "AlignOptions"]:
        return {}

    @cached_property
    def _by_alphabet(self) -> dict[str, "AlignOptions"]:
        """Checking the options anew would take a good part of a short alignment's time."""
        return {}


@dataclass(frozen=True)
class PairingOptions(Options):
    """The arguments of `edalign.align_many` that say which pairs are aligned, and which kept."""

    pairing: str = Option(
        str,
        "all",
        "Which queries are aligned to which targets.",
        choices={"all": "each query to every target", "zip": "the first to the first, and so on"},
    ).as_field()
    best: bool = Option(bool, False, "Keep only each query's best target.").as_field()
    min_score: float | None = Option(
        float, None, "Keep only the pairs that score at least this.", metavar="SCORE"
    ).as_field()
    max_targets: int | None = Option(
        int, None, "Keep only each query's N best targets, the best first.", unset="all", least=1
    ).as_field()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.best and self.max_targets not in (None, 1):
            raise OptionError(
                "best keeps one target for each query, and max_targets more; give one"
            )
        if self.min_score is not None and not isfinite(self.min_score):
            raise OptionError(f"min_score must be a finite number, not {self.min_score}")

    @property
    def most_targets(self) -> int | None:
        return 1 if self.best else self.max_targets

    @property
    def ranks_targets(self) -> bool:
        return self.pairing == "all" and self.most_targets is not None
