"""The records of a VCF or BCF file, read from start to end or through its index."""

import re
from collections.abc import Iterator
from pathlib import Path

from edalign.core.records.notices import Notices, quoted
from edalign.errors import InputError
from edalign.io.read.detect import binary_parser
from edalign.io.read.options import InputOptions
from edalign.io.read.streams import (
    InputSource,
    htslib,
    is_file,
    note_old_index,
    open_input_stream,
    peek_file,
)
from edalign.io.variants.calls import AlleleFilter, Call, Calls, info_of

Regions = dict[str, tuple[int, int]]
"""For each contig that is wanted, the start and the end of the part."""

_VcfLines = Iterator[tuple[int | None, str]]
_CONTIG = re.compile(r"##contig=<(?=(?:.*,)?ID=([^,>]+))(?:(?:.*,)?length=([0-9]{1,18}))?")
_NOT_LETTERS = re.compile(r"<.+>|\*|.*[][].*|\.[A-Z]+|[A-Z]+\.")
_DELETION = re.compile(r"<DEL(:.*)?>")
_WHOLE_NUMBER = re.compile(r"[-+]?([0-9]{1,18})")
_FIXED_COLUMNS = 8
_MIN_COLUMNS = 5
_SAMPLES = 9


def read_calls(options: InputOptions, regions: Regions | None, notices: Notices) -> Calls:
    """Return the records that meet `regions`, or all. An index is used if there is one."""
    calls, allele_filter = Calls(), AlleleFilter(options.min_af, notices)
    columns = cells = 0
    for number, text in _lines(options, regions, calls, notices):
        line = text.strip().removeprefix('"')
        if line.startswith("#CHROM"):
            names = _split(line)
            columns = min(len(names), _FIXED_COLUMNS)
            samples = "\t".join(names[_SAMPLES:]).split("\t" if "\t" in line else None)
            cells = _cell_count(names)
            allele_filter.use_samples(samples, chosen=_chosen_samples(options, samples))
        elif line[:1] == "#" and (contig := _CONTIG.match(line)):
            calls.lengths[contig[1]] = int(contig[2] or 0)
        elif line and line[0] not in "#;":
            fields = _split(line)
            try:
                _add_call(
                    calls,
                    fields,
                    columns=columns,
                    regions=regions,
                    allele_filter=allele_filter,
                    line=number,
                )
                if isinstance(text, _OpenLine):
                    _check_last_record(_cell_count(fields), cells, allele_filter, notices, number)
            except _VcfRecordError as error:
                raise InputError(str(error), notices.source, number) from None
    if not columns:
        raise InputError("it has no #CHROM line, so it is empty or not a VCF", notices.source)
    allele_filter.finish()
    return calls


class _VcfRecordError(Exception):
    """A record is malformed. Whoever catches this adds the file and the line."""


class _OpenLine(str):
    """The last line of a file that stops with no line end, as one that was cut short does."""


def _check_last_record(
    cells: int, expected: int, allele_filter: AlleleFilter, notices: Notices, line: int | None
) -> None:
    if cells < expected:
        raise _VcfRecordError(
            f"the file stops after {cells:,} of this record's {expected:,} columns; it is truncated"
        )
    if allele_filter.is_active:
        notices.add("the file has no final line end, so its last value may be cut short", line)


def _cell_count(fields: list[str]) -> int:
    return len(fields) + fields[-1].count("\t")


def _chosen_samples(options: InputOptions, known: list[str]) -> list[str] | None:
    """Return the names in `--samples`, which is a list with commas or a file of names."""
    samples = options.samples
    if samples is None:
        return None
    if samples in known or not is_file(samples):
        return [name.strip() for name in samples.split(",") if name.strip()]
    lines = _text_lines(Path(samples), options.limit)
    return [line.strip() for _, line in lines if line.strip()[:1] not in ("", "#")]


def _split(line: str) -> list[str]:
    """Return the fixed columns, FORMAT, and the samples as one. Spaces may stand for tabs."""
    fields = line.split("\t", _SAMPLES)
    if len(fields) < _MIN_COLUMNS or " " in "".join(fields[:_MIN_COLUMNS]):
        fields = line.split(None, _SAMPLES)
        fields[_SAMPLES:] = ["\t".join(samples.split()) for samples in fields[_SAMPLES:]]
    # A spreadsheet puts quotes round every cell that has a comma.
    return [text.replace('"', "") for text in fields] if '"' in line else fields


def _add_call(
    calls: Calls,
    fields: list[str],
    *,
    columns: int,
    regions: Regions | None,
    allele_filter: AlleleFilter,
    line: int | None,
) -> None:
    if not columns:
        raise _VcfRecordError(
            f"expected a VCF header with a #CHROM line before {quoted(fields[0], 30)}"
        )
    if len(fields) < max(columns, _MIN_COLUMNS):
        raise _VcfRecordError(
            f"this record has {len(fields)} of {max(columns, _MIN_COLUMNS)} columns; "
            "the file is truncated or damaged"
        )
    contig, position, name, ref, alts = fields[:_MIN_COLUMNS]
    calls.first_lines.setdefault(contig, line)
    if regions is not None and contig not in regions:
        return
    if not (position.isascii() and position.isdigit() and len(position) < 19):
        raise _VcfRecordError(f"POS must be a whole number, not {quoted(position)}")
    start = int(position) - 1
    alleles = [] if alts == "." else alts.upper().split(",")
    deletions = _deletions(alleles, start, fields) if "<" in alts else {}
    if regions is not None:
        end = start + max(len(ref), 1 + max(deletions.values(), default=0))
        if end <= regions[contig][0] or regions[contig][1] <= start:
            return
    if not (ref.isascii() and ref.isalpha()):
        raise _VcfRecordError(f"REF must be one or more letters, not {quoted(ref)}")
    usable = []
    for number, alt in enumerate(alleles):
        if (alt.isascii() and alt.isalpha()) or number in deletions:
            usable.append(number)
        elif not _NOT_LETTERS.fullmatch(alt):
            raise _VcfRecordError(
                f"ALT {quoted(alt)} is not an allele; an indel needs its anchor base"
            )
    kept = allele_filter.keep(usable, len(alleles), fields, line)
    spelt = (
        [alleles[n] for n in kept if n not in deletions]
        if len(kept) < len(alleles) or deletions
        else alleles
    )
    sizes = tuple(deletions[n] for n in kept if n in deletions) if deletions else ()
    skipped = len(alleles) - len(usable)
    call = Call(start, ref.upper(), spelt, None if name == "." else name, line, skipped, sizes)
    if call.ref == "N" or call.alts == ["N"]:
        call = _with_structure(call, info_of(fields))
    calls.by_contig.setdefault(contig, []).append(call)


def _deletions(alleles: list[str], start: int, fields: list[str]) -> dict[int, int]:
    """Return the number of each `<DEL>` whose extent is given, and how many bases it removes."""
    numbers = [number for number, alt in enumerate(alleles) if _DELETION.fullmatch(alt)]
    if not numbers:
        return {}
    info = info_of(fields)
    lengths = list(map(_size, info.get("SVLEN", "").split(",")))
    if len(lengths) != len(alleles):
        lengths = [None] * len(alleles)
    to_end = (_size(info.get("END", "")) or 0) - start - 1
    # END is that of the longest allele, so among several each goes by its own SVLEN.
    if len(alleles) == 1 and to_end > 0:
        return {0: to_end}
    sizes = {number: lengths[number] or (to_end if len(numbers) == 1 else 0) for number in numbers}
    return {number: size for number, size in sizes.items() if size > 0}


def _with_structure(call: Call, info: dict[str, str]) -> Call:
    """Add what INFO says of a structural variant. A deletion from N to N is as good as `<DEL>`."""
    sv_type, length = info.get("SVTYPE", "").strip().upper(), _size(info.get("SVLEN", ""))
    if sv_type == "DEL" and length and call.alts == [call.ref]:
        return call._replace(alts=[], deletions=(length,))
    return call._replace(sv_type=sv_type, sv_length=length)


def _size(text: str) -> int | None:
    """Return a whole number without its sign, which callers give to deletions or not."""
    found = _WHOLE_NUMBER.fullmatch(text.strip())
    return int(found[1]) if found else None


def _lines(
    options: InputOptions, regions: Regions | None, calls: Calls, notices: Notices
) -> _VcfLines:
    source = str(options.vcf)
    if is_file(source):
        head = peek_file(source, 4)
        indexes = (Path(source + suffix) for suffix in (".csi", ".tbi"))
        index = next((path for path in indexes if regions and path.is_file()), None)
        if index:
            note_old_index(Path(source), index, notices)
        if head == b"BCF\2":
            yield from _bcf_lines(source, regions if index else None, calls, options.limit)
            return
        if index and regions:
            yield from _tabix_lines(source, index, regions, calls)
            return
    yield from _text_lines(source, options.limit)


def _text_lines(source: InputSource, limit: int) -> _VcfLines:
    with open_input_stream(source, limit) as stream:
        binary_parser(stream)  # It refuses a known binary format by name.
        for number, line in stream.lines():
            yield number, _OpenLine(line) if stream.lacks_line_end else line


def _bcf_lines(source: str, regions: Regions | None, calls: Calls, limit: int) -> _VcfLines:
    with htslib(source) as pysam, pysam.VariantFile(str(Path(source).absolute())) as file:
        yield from ((None, line) for line in str(file.header).split("\n"))
        parts = [file]
        if regions is not None:
            calls.first_lines = dict.fromkeys(file.index)
            parts = [file.fetch(name, *regions[name]) for name in regions if name in file.index]
        for part in parts:
            for line in map(str, part):
                if (limit := limit - len(line)) < 0:
                    raise InputError("it is past the limit on input; raise --max-input", source)
                yield None, line


def _tabix_lines(source: str, index: Path, regions: Regions, calls: Calls) -> _VcfLines:
    path, index = Path(source).absolute(), index.absolute()
    with (
        htslib(source) as pysam,
        pysam.TabixFile(str(path), index=str(index), encoding="latin-1") as file,
    ):
        yield from ((None, line) for line in file.header)
        calls.first_lines = dict.fromkeys(file.contigs)
        for name in regions.keys() & calls.first_lines.keys():
            yield from ((None, line) for line in file.fetch(name, *regions[name]))
