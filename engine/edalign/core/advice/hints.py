"""The one-line hints about results that are right but mislead, and the collector of a run's.

A task looks for the signs, of which `symptoms` has those that need only letters and alignments,
and notes here what it finds.
"""

from collections import Counter
from collections.abc import Container
from enum import Enum

from edalign.text import HINT, plural

OFTEN = 1 / 3


class Hint(Enum):
    """Each rule's wording, and in what share of a batch's checked results it must hold."""

    RUN_OF_N = (
        "{subject} on a run of N ({locus}), which matches any base; with --ambiguous {remedy} it "
        "does not"
    )
    NO_MATRIX = (
        "these are proteins, and without a matrix similar residues score no better than others; "
        "give --preset blastp or needle"
    )
    UNRELATED = "{whose}{chance}; they may be unrelated"
    SHARED_PART = (
        "{whose}{chance}; if they share only a part, --mode local --preset {preset} finds it"
    )
    OTHER_STRAND = "{chance}the other strand fits far better{figures}; give --strand both"
    ORIGIN = "the file says that {circle} is circular, and {subject} its origin; give --circular"
    COVERED_AS_CIRCLE = (
        "{circle} is circular, and as a circle it has {covered:,} letters covered by {segments}; "
        "give --circular"
    )
    SPLIT_INDEL = (
        "linear gap scores split one {indel} ({pieces}); with --preset {preset}, a single {gap} "
        "scores better",
        OFTEN,
    )
    OVERHANG = (
        "{identity} identity is over {aligned:,} of the query's {length:,} letters; EMBOSS needle "
        "counts the overhangs, and says {with_overhangs}; --mode global aligns every letter",
        OFTEN,
    )
    OUTGROUP = (
        "{names} lie{s} on the other strand, and so look{s} like an outgroup; give --strand both"
    )
    GUIDE_STRAND = (
        "only the forward strand was searched, but a guide cuts either; give --strand both"
    )
    HITS_ON_OTHER_STRAND = (
        "{pattern} has no hit on the forward strand, but {count:,} on the other strand; give "
        "--strand both"
    )
    UNKNOWN_RESIDUE = "the X of {pattern} matches only X; for any residue, give --ambiguous query"
    UNMAPPED = (
        "{share} of the reads have no alignment that reaches the floor; {clip}if they are noisy or "
        "of another strain, lower --min-score-fraction"
    )

    def __init__(self, wording: str, least_share: float = 0) -> None:
        self.wording, self.least_share = wording, least_share

    def say(self, **facts: object) -> str:
        return self.wording.format(**facts)


class Collector:
    """Gives each hint once, with the facts of its first case."""

    def __init__(self) -> None:
        self.checked: Counter[Hint] = Counter()
        """How many alignments were checked for each hint that `tally` is given."""
        self.found: Counter[Hint] = Counter()
        self.facts: dict[Hint, dict[str, object]] = {}
        self._examples: dict[Hint, str] = {}

    def note(self, hint: Hint, **facts: object) -> None:
        """Take a hint that holds for the whole run."""
        self.found[hint] += 1
        self.facts.setdefault(hint, facts)

    def tally(self, hint: Hint, query: str, **facts: object) -> None:
        """Take a hint that holds for the alignment of one query."""
        self.note(hint, **facts)
        self._examples.setdefault(hint, query)

    def lines(self, total: int = 1, but: Container[Hint] = ()) -> list[str]:
        """Return the lines for a run of `total` results.

        A run of N is a warning, and comes first. Then come the hints that were noted, in that
        order, and those that were tallied, in the table's. They begin with `HINT`.
        """
        said = {hint: hint.say(**facts) for hint, facts in self.facts.items() if hint not in but}
        warnings = [said.pop(Hint.RUN_OF_N)] if Hint.RUN_OF_N in said else []
        lines = [text for hint, text in said.items() if hint not in self._examples]
        for hint in (one for one in Hint if one in said and one in self._examples):
            found, checked = self.found[hint], self.checked[hint]
            if total == 1:
                lines.append(said[hint])
            elif found >= hint.least_share * checked:
                among = plural(checked, "alignment") + (" checked" if checked < total else "")
                example = self._examples[hint]
                lines.append(f"in {found:,} of {among}, as in that of {example}, {said[hint]}")
        return [*warnings, *(HINT + line for line in lines)]
