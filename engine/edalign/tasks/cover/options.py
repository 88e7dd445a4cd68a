"""The options of a covering, checked once and shared by every target that uses them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from edalign.core.estimate import Estimate, count_letters
from edalign.core.options import ALPHABET, CIRCULAR, Option, Options
from edalign.core.records.record import Record
from edalign.errors import OptionError

MOST_SWEEP_LENGTHS = 10_000


class CoverMethod(NamedTuple):
    about: str
    letters_per_second: float
    """For a forecast, as is `bytes_per_letter`, which counts the letters of the source."""
    bytes_per_letter: int

    def estimate(self, source: int, target: int, times: int) -> Estimate:
        """Forecast covering `target` letters with `source` letters, so many times."""
        seconds = (source + times * target) / self.letters_per_second
        return Estimate(seconds, self.bytes_per_letter * source + target)


METHODS = {
    "auto": CoverMethod("the fastest index", letters_per_second=3e7, bytes_per_letter=16),
    "bpgraph": CoverMethod(
        "Felicioli's graph, with its counts", letters_per_second=1e7, bytes_per_letter=48
    ),
}

MIN_LENGTH = Option(
    int,
    None,
    "The shortest segment that counts. Short ones occur by chance: up to about log(n) letters, "
    "for a source of n, with the size of the alphabet as base.",
    unset="twice that of chance",
    least=1,
    most=2**31 - 1,
    short="-l",
)
SOURCE_STRAND = Option(
    str, "both", "Which strands of the source count.", choices=("both", "forward")
)


@dataclass(frozen=True)
class CoverOptions(Options):
    """The keyword arguments of `edalign.cover`."""

    min_length: int | None = MIN_LENGTH.as_field()
    sweep: Iterable[int] = ()
    """Once checked, a tuple in ascending order."""
    method: str = Option(
        str,
        "auto",
        "Both methods cover the same letters; bpgraph also counts arcs and iterations.",
        choices={name: method.about for name, method in METHODS.items()},
    ).as_field()
    alphabet: str | None = ALPHABET.as_field()
    strand: str = SOURCE_STRAND.as_field()
    circular: bool = CIRCULAR.as_field()

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.sweep, str) or not isinstance(self.sweep, Iterable):
            raise OptionError(f"a sweep is some lengths, such as range(8, 33), not {self.sweep!r}")
        given = list(islice(self.sweep, MOST_SWEEP_LENGTHS + 1))
        if len(given) > MOST_SWEEP_LENGTHS:
            raise OptionError(f"a sweep has at most {MOST_SWEEP_LENGTHS:,} lengths; give it a step")
        lengths = {MIN_LENGTH.check("a minimum length of a sweep", one or 0) for one in given}
        object.__setattr__(self, "sweep", tuple(sorted(lengths)))

    def estimate(self, source: Sequence[Record], targets: Sequence[Record]) -> Estimate:
        lengths = 1 + len(list(self.sweep))
        return METHODS[self.method].estimate(count_letters(source), count_letters(targets), lengths)
