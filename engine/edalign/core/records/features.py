"""The annotated stretches of a contig, such as its genes."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

_NAMING_QUALIFIERS = (
    "label", "ApEinfo_label", "gene", "standard_name", "product", "locus_tag", "note",
)  # fmt: skip
_GENETIC_CODES = {str(number) for number in (*range(1, 7), *range(9, 17), *range(21, 34))}
_LONGEST_NAME = 60


class Part(NamedTuple):
    """One stretch of a feature, such as an exon. It is 0-based and half-open."""

    start: int
    end: int
    reverse: bool = False


class Feature(NamedTuple):
    kind: str
    name: str
    parts: tuple[Part, ...]
    """In the order in which they are read, from 5' to 3'."""
    genetic_code: int = 0
    """NCBI's number of the translation table, or 0 if the feature is not translated."""
    phase: int = 0
    """How many letters come before the first whole codon."""


def make_feature(kind: str, parts: Iterable[Part], qualifiers: Mapping[str, str]) -> Feature:
    """Read the qualifiers of the INSDC's feature table. A bad one raises `ValueError`."""
    names = (" ".join(qualifiers.get(key, "").split()) for key in _NAMING_QUALIFIERS)
    feature = Feature(kind, next(filter(None, names), kind)[:_LONGEST_NAME], tuple(parts))
    if kind.upper() != "CDS" or "pseudo" in qualifiers or "pseudogene" in qualifiers:
        return feature
    code, first = (qualifiers.get(key, "1").strip() for key in ("transl_table", "codon_start"))
    if code not in _GENETIC_CODES:
        raise ValueError("its transl_table is none of NCBI's genetic codes")
    if first not in ("1", "2", "3"):
        raise ValueError("its codon_start is not 1, 2 or 3")
    return feature._replace(genetic_code=int(code), phase=int(first) - 1)
