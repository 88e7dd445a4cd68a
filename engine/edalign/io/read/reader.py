"""The records of one input, from its bytes to sequences and ED-strings."""

import io
import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from edalign.core.records.notices import Notices, Notify, quoted
from edalign.core.records.patterns import is_notation, parse_pattern
from edalign.core.records.record import Origin, Record
from edalign.core.sequences import Records, each_record
from edalign.errors import InputError
from edalign.io.read.aligned import aligned_records, aligned_rows
from edalign.io.read.detect import read_raw_parts, read_raw_records
from edalign.io.read.fasta import open_indexed
from edalign.io.read.graph_records import graph_records
from edalign.io.read.names import SeenNames
from edalign.io.read.options import InputOptions, parse_range
from edalign.io.read.raw_record import RawRecord, default_name, to_record
from edalign.io.read.regular import Stretch
from edalign.io.read.selection import select
from edalign.io.read.streams import InputSource, is_file, source_name
from edalign.io.read.vcf import read_calls
from edalign.io.variants.apply import VariantApplier
from edalign.io.variants.calls import Calls
from edalign.io.variants.msa import msa_record

OnError = Callable[[InputError], object]

_BEDTOOLS_HEADER = re.compile(r"(?:.*::)?(.+?)(?:\([+.]?\))?")
"""`bedtools getfasta` may put a feature's name before the region, and its strand after."""


def read_records(
    source: InputSource,
    options: InputOptions,
    notify: Notify | None = None,
    on_error: OnError | None = None,
) -> Iterator[Record]:
    """Yield the records that `options` ask for. `on_error` is told of each bad one."""
    return each_record(read_parts(source, options, notify, on_error))


def read_parts(
    source: InputSource, options: InputOptions, notify: Notify | None, on_error: OnError | None
) -> Iterator[Records]:
    """Do as `read_records` does, but yield many at a time where the input is regular."""
    notices = Notices(source_name(source), notify)
    try:
        if options.msa:
            rows = aligned_rows(read_raw_records(source, options, notices), notices)
            yield msa_record(default_name(notices.source), rows)
        elif options.graph:
            yield from _graph_records(source, options, notices, on_error)
        elif options.vcf is not None:
            yield from _with_variants(source, options, notices, notify)
        elif options.region is not None:
            yield select(source, options, notices)
        else:
            yield from _all_records(source, options, notices, on_error)
    except MemoryError:
        cause = "there is not enough memory to hold it; choose a record or a region"
        raise InputError(cause, notices.source) from None
    notices.close()


def read_rows(
    source: InputSource, options: InputOptions, notify: Notify | None = None
) -> list[Record]:
    """Return the rows of a multiple alignment, as records that keep their gaps."""
    notices = Notices(source_name(source), notify)
    rows = aligned_records(read_raw_records(source, options, notices), notices)
    notices.close()
    return rows


def read_text(text: str, name: str, notify: Notify | None = None) -> list[Record]:
    """Return the records of pasted text in any format. A bare sequence is called `name`."""
    stream = io.BytesIO(text.encode(errors="replace"))
    stream.name = name
    return list(read_records(stream, InputOptions(patterns=True), notify))


def _all_records(
    source: InputSource, options: InputOptions, notices: Notices, on_error: OnError | None = None
) -> Iterator[Records]:
    names = SeenNames(notices)
    for raw in read_raw_parts(source, options, notices, in_stretches=options.vcf is None):
        if isinstance(raw, Stretch):
            names.add_stretch(raw)
            yield raw.records
            continue
        try:
            if isinstance(raw, InputError):
                raise raw
            record = _record_or_pattern(raw, options, notices)
        except InputError as error:
            if on_error is None:
                raise
            on_error(error)
            continue
        names.add(raw.name, raw.line - 1)
        yield record


def _record_or_pattern(raw: RawRecord, options: InputOptions, notices: Notices) -> Record:
    if not (options.reads_patterns and raw.quality is None and is_notation(raw.text)):
        return to_record(raw, notices, options.alphabet)
    pattern = parse_pattern(raw.name, raw.text, notices.source, raw.line)
    return replace(pattern, description=raw.description)


def _graph_records(
    source: InputSource, options: InputOptions, notices: Notices, on_error: OnError | None
) -> Iterator[Record]:
    for found in graph_records(source, options, notices):
        if isinstance(found, Record):
            yield found
        elif on_error is None:
            raise found
        else:
            on_error(found)


def _with_variants(
    source: InputSource, options: InputOptions, notices: Notices, notify: Notify | None
) -> list[Record]:
    """Return each record of the reference, or the chosen region, with the VCF's variants in it."""
    if options.region is None:
        records, regions = list(each_record(_all_records(source, options, notices))), None
    else:
        records = [region := select(source, options, notices)]
        regions = {o.contig: (o.start, o.start + len(region)) for o in _possible_origins(region)}
    if elastic := next((record for record in records if not record.is_solid), None):
        cause = f"{quoted(elastic.name)} is an ED-string already; a VCF needs a solid reference"
        raise InputError(cause, notices.source)
    vcf_notices = Notices(source_name(str(options.vcf)), notify)
    calls = read_calls(options, regions, vcf_notices)
    origins = _origins_in_vcf(records, calls, notices)
    applier = VariantApplier(calls, vcf_notices, reference_name=notices.source, limit=options.limit)
    if options.region is None:
        return applier.apply_to_reference(records, origins)
    if not calls.has_contig(contig := origins[0].contig):
        applier.check_contigs(_record_names(source, options) or [contig])
    return [applier.apply_to_region(records[0], origins[0])]


def _possible_origins(record: Record) -> list[Origin]:
    """Return where the record may lie: a header such as `1:2-501` can name a part of contig 1."""
    own = record.place
    header = _BEDTOOLS_HEADER.fullmatch(own.contig)
    part = parse_range(header[1]) if header else None
    if part is None or part.end is None:
        return [own]
    # samtools counts a region from 1 and bedtools from 0, so the length shows which wrote it.
    start = part.start + (own.length == part.end - part.start - 1 or part.start < 0)
    return [own, Origin(part.name, start + own.start, start + own.length)]


def _origins_in_vcf(records: list[Record], calls: Calls, notices: Notices) -> list[Origin]:
    """Return each record's own origin, unless the VCF knows only the contig in its header.

    Parts of one contig all get its length: that of the VCF's header, or enough to hold them.
    """
    origins, lengths = [], dict(calls.lengths)
    for record in records:
        own, *shifted = _possible_origins(record)
        if not shifted or calls.has_contig(own.contig) or not calls.has_contig(shifted[0].contig):
            origins.append(own)
            continue
        origins.append(origin := shifted[0])
        lengths[origin.contig] = max(origin.length, lengths.get(origin.contig, 0))
        if f":{(start := origin.start - own.start)}-" in own.contig:
            message = (
                f"by its length, {quoted(own.contig)} counts from 0 as bedtools does, "
                f"so it starts at position {start + 1}"
            )
            notices.add(message, kind="headers that count from 0")
    return [
        origin if origin == record.place else replace(origin, length=lengths[origin.contig])
        for record, origin in zip(records, origins, strict=True)
    ]


def _record_names(source: InputSource, options: InputOptions) -> list[str]:
    if not is_file(source):
        return []
    quiet = Notices(source_name(source), lambda message: None)
    if index := open_indexed(source, quiet):
        return list(index.lengths)
    return [
        raw.name for raw in read_raw_records(source, options, quiet) if isinstance(raw, RawRecord)
    ]
