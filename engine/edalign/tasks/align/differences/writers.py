"""Differences as VCF, and as a report to read."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from heapq import nlargest
from itertools import groupby

from edalign.core.liftover import Locus
from edalign.core.pairwise import shorten
from edalign.core.records.notices import quoted
from edalign.errors import OptionError
from edalign.tasks.align.differences.reading import GOOD_QUALITY
from edalign.tasks.align.differences.sites import Call, Contig, Difference, best_quality
from edalign.text import align_columns, contig_name, escape_controls, first_few, plural
from edalign.version import __version__

_DEFINITIONS = (
    f'FILTER=<ID=LowQual,Description="No query has it at a quality of {GOOD_QUALITY} or more">',
    'INFO=<ID=FEATURE,Number=.,Type=String,Description="The features that it lies in">',
    'INFO=<ID=EFFECT,Number=.,Type=String,Description="Allele|Feature|Protein change|Consequence">',
    'FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
    'FORMAT=<ID=BQ,Number=1,Type=Integer,Description="The lowest quality of the letters">',
)
_COLUMNS = "#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"
_NOT_IN_INFO = re.compile(r"[^!-~]|[,;|%=]")
_LONGEST_ALLELE = 20
_MOST_STRETCHES = 8
_MOST_NAMED = 3


def vcf_lines(
    found: Iterable[Difference], queries: Sequence[str], contigs: Sequence[Contig]
) -> Iterator[str]:
    """Yield VCF 4.2 with haploid genotypes. Alleles of one position and REF share a record."""
    yield from _header(queries, contigs)
    columns = {query: column for column, query in enumerate(queries)}
    for _, alleles in groupby(found, lambda one: (one.contig, one.start, one.ref)):
        yield _record(list(alleles), columns)


def _header(queries: Sequence[str], contigs: Sequence[Contig]) -> Iterator[str]:
    lengths: dict[str, int] = {}
    called: dict[str, list[str]] = {query: [] for query in queries}
    for contig in contigs:
        if (name := contig_name(contig.name)) in lengths:
            raise OptionError(f"in VCF, two targets would be named {quoted(name)}; rename one")
        lengths[name] = contig.length
        for query, stretches in contig.called().items():
            called[query] += (str(one._replace(name=name)) for one in sorted(stretches))
    lines = ["fileformat=VCFv4.2", f"source=edalign {__version__}", *_DEFINITIONS]
    lines += (f"contig=<ID={name},length={length}>" for name, length in lengths.items())
    lines += (f"called={query} {','.join(called[query]) or '.'}" for query in queries)
    yield "".join(f"##{line}\n" for line in lines)
    yield "\t".join([*_COLUMNS, *["FORMAT"] * bool(queries), *queries]) + "\n"


def _record(alleles: list[Difference], columns: dict[str, int]) -> str:
    first = alleles[0]
    everywhere = set.intersection(*({call.query for call in one.non_carriers} for one in alleles))
    calls = [(0, call) for call in first.non_carriers if call.query in everywhere]
    calls += [(number, call) for number, one in enumerate(alleles, 1) for call in one.carriers]
    is_rated = any(call.quality is not None for _, call in calls)
    genotypes = [".:." if is_rated else "."] * len(columns)
    for number, call in calls:
        genotypes[columns[call.query]] = (
            f"{number}:{_or_dot(call.quality)}" if is_rated else str(number)
        )
    fields = [
        contig_name(first.contig),
        str(first.start + 1),
        escape_controls(";".join(dict.fromkeys(one.id for one in alleles if one.id))) or ".",
        first.ref,
        ",".join(one.alt for one in alleles),
        _or_dot(best_quality(tuple(call for number, call in calls if number))),
        "LowQual" if all(one.is_doubtful for one in alleles) else "PASS",
        _info(alleles),
        "GT:BQ" if is_rated else "GT",
    ]
    return "\t".join(fields + genotypes) + "\n"


def _or_dot(quality: int | None) -> str:
    return "." if quality is None else str(quality)


def _info(alleles: list[Difference]) -> str:
    """No value may hold `=`, so a residue that stays is written twice, as in `L5L`."""
    features = (_NOT_IN_INFO.sub("_", name) for one in alleles for name in one.features)
    effects = (
        f"{one.alt}|{_NOT_IN_INFO.sub('_', feature)}|{change.replace('=', change[0])}|{consequence}"
        for one in alleles
        for feature, change, consequence in one.effects
    )
    values = {"FEATURE": ",".join(dict.fromkeys(features)), "EFFECT": ",".join(effects)}
    return ";".join(f"{key}={value}" for key, value in values.items() if value) or "."


def describe_quality(difference: Difference) -> str:
    if difference.quality is None:
        return ""
    return f"{difference.quality}{' low' * difference.is_doubtful}"


def describe_calls(calls: Sequence[Call]) -> str:
    return first_few([call.query for call in calls], _MOST_NAMED)


def surest_first(found: Iterable[Difference]) -> list[Difference]:
    """The miscalls at the ends of Sanger reads would otherwise bury what is real."""
    return sorted(found, key=lambda one: (one.is_doubtful, one.is_refuted))


def count_differences(found: Sequence[Difference]) -> str:
    doubtful = sum(one.is_doubtful for one in found)
    more = f", and {doubtful:,} more of a quality below {GOOD_QUALITY}" if doubtful else ""
    return plural(len(found) - doubtful, "difference") + more


def summary_lines(found: Sequence[Difference], contigs: Sequence[Contig]) -> Iterator[str]:
    """Say how many differences there are, and where there may be more."""
    yield f"{count_differences(found)}."
    for contig in contigs:
        for query, _, one in contig.readings:
            if one.aligned < min(one.left_out, len(one.target.reference) / 2):
                yield f"Most of {query} is not aligned, so it may be of another molecule."
        for target, unread in contig.unread():
            length, name = len(target.reference), escape_controls(target.name)
            read = length - sum(one.end - one.start for one in unread)
            longest = nlargest(_MOST_STRETCHES, unread, key=lambda one: one.end - one.start)
            places = ", ".join(map(_range, sorted(longest)))
            if len(unread) > _MOST_STRETCHES:
                places += f" and {len(unread) - _MOST_STRETCHES:,} more, none longer"
            yield (
                f"Read: {read:,} of the {length:,} letters of {name}. Not read: {places}."
                if unread
                else f"Read: all {length:,} letters of {name}."
            )


def _range(locus: Locus) -> str:
    return f"{locus.start + 1}-{locus.end}" if locus.end - locus.start > 1 else str(locus.end)


def report(found: Sequence[Difference], queries: Sequence[str], contigs: Sequence[Contig]) -> str:
    """Return the alignments, the differences and a summary, with no final line end."""
    listed = surest_first(one for one in found if not one.is_refuted)
    summary = list(summary_lines(found, contigs))
    if refuted := len(found) - len(listed):
        summary[0] += f" Good reads refute {refuted:,} of those, which are not listed."
    table = _difference_table(listed, len(queries), len(contigs))
    parts = _alignment_table(contigs), table, summary
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _alignment_table(contigs: Sequence[Contig]) -> list[str]:
    entries = sorted((one for contig in contigs for one in contig.readings), key=lambda one: one[1])
    rows = [
        (
            query,
            one.strand,
            str(one.locus._replace(end=one.parts[-1][1])) if len(one.qualities) else "none",
            one.aligned,
            one.left_out,
            len(one.changes),
        )
        for query, _, one in entries
    ]
    header = "Query", "Strand", "Place", "Aligned", "Left out", "Differences"
    return align_columns(header, rows) if rows else []


def _difference_table(found: Sequence[Difference], queries: int, contigs: int) -> list[str]:
    """A column that would be empty, or the same by necessity, is left out."""
    cells: dict[str, Callable[[Difference], object]] = {
        "Contig": lambda one: one.contig if contigs > 1 else "",
        "Position": lambda one: one.start + 1,
        "Ref": lambda one: shorten(one.ref, _LONGEST_ALLELE),
        "Alt": lambda one: shorten(one.alt, _LONGEST_ALLELE),
        "Kind": Difference.describe_kind,
        "ID": lambda one: one.id or "",
        "Quality": describe_quality,
        "Feature": lambda one: ", ".join(one.features),
        "Protein": Difference.describe_effects,
        "In": lambda one: describe_calls(one.carriers) if queries > 1 else "",
        "Not in": lambda one: describe_calls(one.non_carriers),
    }
    columns = {title: list(map(cell, found)) for title, cell in cells.items()}
    columns = {title: values for title, values in columns.items() if any(values)}
    return align_columns(list(columns), list(zip(*columns.values(), strict=True))) if found else []
