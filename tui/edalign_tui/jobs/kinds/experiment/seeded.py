"""The sequences of an experiment that has no inputs."""

from dataclasses import asdict, dataclass
from functools import lru_cache

from edalign import OptionError, Record
from edalign.interface import Option, Options
from edalign_tui.jobs.job import Input, Parameters
from edalign_tui.jobs.kind import Kind

SIZES = ("length", "query_length", "copies")

_GROUP = "Seeded sequences, without inputs"
_FAMILY = 8
_MOST_LETTERS = 10**8


@dataclass(frozen=True)
class SeededOptions(Options):
    length: int = Option(
        int, 1000, "The letters of the random original.", least=1, most=10**7, group=_GROUP
    ).as_field()
    divergence: float = Option(
        float,
        0.05,
        "The share of a copy's letters at which it is edited.",
        least=0,
        most=1,
        metavar="SHARE",
        group=_GROUP,
    ).as_field()
    group_density: float = Option(
        float,
        0,
        "ED groups for each letter of the original: 0.01 is one in 100 letters.",
        least=0,
        most=0.5,
        metavar="SHARE",
        group=_GROUP,
    ).as_field()
    query_length: int | None = Option(
        int, None, "Copy only a piece of N letters.", unset="the whole", least=1, group=_GROUP
    ).as_field()
    copies: int | None = Option(
        int,
        None,
        "How many edited copies to make.",
        unset=f"1, or {_FAMILY} for a command with one input",
        least=1,
        most=10**6,
        group=_GROUP,
    ).as_field()
    seed: int = Option(
        int, 1, "Another seed gives other sequences.", least=0, group=_GROUP
    ).as_field()


SEEDED_OPTIONS = SeededOptions.table()


def seeded_inputs(kind: Kind, options: SeededOptions, parameters: Parameters) -> dict[str, Input]:
    """The original takes the place of a reference, and its copies that of any other input."""
    values = parameters | asdict(options)
    own = {name: role.seeded(values) if role.seeded else [] for name, role in kind.roles.items()}
    if all(own.values()):
        return {name: Input(records) for name, records in own.items()}
    if len(kind.roles) == 1:
        if options.group_density:
            raise OptionError("only the original has ED groups, and this command gets its copies")
        return {role: Input(list(_sequences(options, _FAMILY)[1])) for role in kind.roles}
    original, copies = _sequences(options, 1)
    reference = max(
        kind.roles,
        key=lambda name: (kind.roles[name].takes_variants, not kind.roles[name].skips_bad_records),
    )
    return {role: Input([original] if role == reference else list(copies)) for role in kind.roles}


@lru_cache(maxsize=2)
def _sequences(options: SeededOptions, usual_copies: int) -> tuple[Record, list[Record]]:
    from edalign.interface import original_and_copies

    piece, count = options.query_length or options.length, options.copies or usual_copies
    if piece > options.length:
        raise OptionError(f"query_length {piece:,} is more than the length, {options.length:,}")
    if piece * count > _MOST_LETTERS:
        raise OptionError(f"the copies would have more than {_MOST_LETTERS:,} letters")
    return original_and_copies(
        options.length,
        seed=options.seed,
        divergence=options.divergence,
        group_density=options.group_density,
        piece=piece,
        count=count,
    )
