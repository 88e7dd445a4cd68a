"""The records of a VCF or BCF file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from edalign.errors import InputError
from edalign.formats.alleles import AlleleFilter
from edalign.formats.entry import quoted
from edalign.formats.indexed import htslib, note_old_index
from edalign.formats.options import InputOptions
from edalign.formats.streams import first_bytes, is_file
from edalign.formats.text import open_text
from edalign.sequences.notices import Notices

Windows = dict[str, tuple[int, int]]
"""For each contig that is wanted, the start and the end of the part."""

_Lines = Iterator[tuple[int | None, str]]
_CONTIG = re.compile(r"##contig=<(?=(?:.*,)?ID=([^,>]+))(?:(?:.*,)?length=([0-9]{1,18}))?")
_NOT_LETTERS = re.compile(r"<.+>|\*|.*[][].*|\.[A-Z]+|[A-Z]+\.")
_FIXED_COLUMNS = 8
_LEAST_COLUMNS = 5
_SAMPLES = 9


class Call(NamedTuple):
    """A record with the alleles that are kept. `start` is POS - 1."""

    start: int
    ref: str
    alts: list[str]
    id: str | None
    line: int | None
    skipped: int
    """How many symbolic, breakend and `*` alleles it had."""


@dataclass
class Calls:
    by_contig: dict[str, list[Call]] = field(default_factory=dict)
    first_lines: dict[str, int | None] = field(default_factory=dict)
    """Every contig that has records, wanted or not."""
    lengths: dict[str, int] = field(default_factory=dict)
    """Every contig of the header, with 0 for a length that it does not give."""


def read_calls(options: InputOptions, windows: Windows | None, notices: Notices) -> Calls:
    """Return the records that meet `windows`, or all. An index is used if there is one."""
    calls, chooser = Calls(), AlleleFilter(options, notices)
    columns = 0
    for number, line in _lines(options, windows, calls, notices):
        line = line.strip().removeprefix('"')
        if line.startswith("#CHROM"):
            names = _split(line)
            columns = min(len(names), _FIXED_COLUMNS)
            chooser.use_samples("\t".join(names[_SAMPLES:]).split("\t" if "\t" in line else None))
        elif contig := _CONTIG.match(line):
            calls.lengths[contig[1]] = int(contig[2] or 0)
        elif line and line[0] not in "#;":
            try:
                _add(calls, _split(line), columns, windows, chooser, number)
            except _BadRecord as error:
                raise InputError(str(error), notices.source, number) from None
    if not columns:
        raise InputError("it has no #CHROM line, so it is empty or not a VCF", notices.source)
    chooser.finish()
    return calls


class _BadRecord(Exception):
    pass


def _split(line: str) -> list[str]:
    """Return the fixed columns, FORMAT, and the samples as one. Spaces may stand for tabs."""
    fields = line.split("\t", _SAMPLES)
    if len(fields) < _LEAST_COLUMNS or " " in "".join(fields[:_LEAST_COLUMNS]):
        fields = line.split(None, _SAMPLES)
        fields[_SAMPLES:] = ["\t".join(samples.split()) for samples in fields[_SAMPLES:]]
    # A spreadsheet puts quotes round every cell that has a comma.
    return [text.replace('"', "") for text in fields] if '"' in line else fields


def _add(
    calls: Calls,
    fields: list[str],
    columns: int,
    windows: Windows | None,
    chooser: AlleleFilter,
    line: int | None,
) -> None:
    if not columns:
        raise _BadRecord(f"expected a VCF header with a #CHROM line before {quoted(fields[0], 30)}")
    if len(fields) < max(columns, _LEAST_COLUMNS):
        raise _BadRecord(
            f"this record has {len(fields)} of {max(columns, _LEAST_COLUMNS)} columns; "
            "the file is truncated or damaged"
        )
    contig, position, name, ref, alts = fields[:_LEAST_COLUMNS]
    calls.first_lines.setdefault(contig, line)
    if windows is not None and contig not in windows:
        return
    if not (position.isascii() and position.isdigit() and len(position) < 19):
        raise _BadRecord(f"POS must be a whole number, not {quoted(position)}")
    start = int(position) - 1
    if windows is not None and not windows[contig][0] - len(ref) < start < windows[contig][1]:
        return
    if not (ref.isascii() and ref.isalpha()):
        raise _BadRecord(f"REF must be one or more letters, not {quoted(ref)}")
    alleles = [] if alts == "." else alts.upper().split(",")
    usable = []
    for number, alt in enumerate(alleles):
        if alt.isascii() and alt.isalpha():
            usable.append(number)
        elif not _NOT_LETTERS.fullmatch(alt):
            raise _BadRecord(f"ALT {quoted(alt)} is not an allele; an indel needs its anchor base")
    kept = [alleles[n] for n in chooser.keep(usable, len(alleles), fields, line)]
    skipped = len(alleles) - len(usable)
    call = Call(start, ref.upper(), kept, None if name == "." else name, line, skipped)
    calls.by_contig.setdefault(contig, []).append(call)


def _lines(
    options: InputOptions, windows: Windows | None, calls: Calls, notices: Notices
) -> _Lines:
    source = str(options.vcf)
    if is_file(source):
        head = first_bytes(source, 4)
        indexes = (Path(source + suffix) for suffix in (".csi", ".tbi"))
        index = next((path for path in indexes if windows and path.is_file()), None)
        if index:
            note_old_index(Path(source), index, notices)
        if head == b"BCF\2":
            yield from _bcf_lines(source, windows if index else None, calls, options.limit)
            return
        if index and windows:
            yield from _tabix_lines(source, index, windows, calls)
            return
    with open_text(source, options.limit, notices) as text:
        yield from text.lines()


def _bcf_lines(source: str, windows: Windows | None, calls: Calls, limit: int) -> _Lines:
    with htslib(source) as pysam, pysam.VariantFile(str(Path(source).absolute())) as file:
        yield from ((None, line) for line in str(file.header).split("\n"))
        parts = [file]
        if windows is not None:
            calls.first_lines = dict.fromkeys(file.index)
            parts = [file.fetch(name, *windows[name]) for name in windows if name in file.index]
        for part in parts:
            for line in map(str, part):
                if (limit := limit - len(line)) < 0:
                    raise InputError("it is past the limit on input; raise --max-input", source)
                yield None, line


def _tabix_lines(source: str, index: Path, windows: Windows, calls: Calls) -> _Lines:
    path, index = Path(source).absolute(), index.absolute()
    with (
        htslib(source) as pysam,
        pysam.TabixFile(str(path), index=str(index), encoding="latin-1") as file,
    ):
        yield from ((None, line) for line in file.header)
        calls.first_lines = dict.fromkeys(file.contigs)
        for name in windows.keys() & calls.first_lines.keys():
            yield from ((None, line) for line in file.fetch(name, *windows[name]))
