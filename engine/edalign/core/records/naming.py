"""The names of the alleles that make or break a site, as text, in a table and in JSON.

An allele is some choices that go together. Of several alleles, any one is enough.
"""

from collections.abc import Iterable
from typing import Any

from edalign.core.records.edstring import Choices
from edalign.core.records.record import Record, Variant
from edalign.text import escape_controls


def variants_of(record: Record, choices: Choices) -> tuple[Variant, ...]:
    known = record.place.variants
    return tuple(one for group, taken in choices for one in known[group][taken]) if known else ()


def describe_alleles(record: Record, alleles: Iterable[Choices]) -> str:
    def name(choices: Choices) -> str:
        taken = (f"alternative {one + 1} of group {group + 1}" for group, one in choices)
        return " with ".join(map(str, variants_of(record, choices) or taken))

    return escape_controls(" or ".join(map(name, alleles)))


def spell_alleles(record: Record, alleles: Iterable[Choices]) -> str:
    """Commas part the alleles, and `+` joins what goes together."""
    names = (variants_of(record, one) or [f"{g}:{taken}" for g, taken in one] for one in alleles)
    return ",".join("+".join(map(str, together)) for together in names)


def allele_to_dict(record: Record, choices: Choices) -> dict[str, Any]:
    data: dict[str, Any] = {"choices": list(map(list, choices))}
    if record.place.variants is not None:
        data["variants"] = [variant.to_dict() for variant in variants_of(record, choices)]
    return data
