"""Selecting one record of a file, or a region of it."""

import os
import re
from collections.abc import Collection
from dataclasses import replace

from edalign.core.records.notices import MAX_NAMES_COMPARED, Notices, listed, quoted
from edalign.core.records.record import Origin, Record
from edalign.errors import InputError, OptionError
from edalign.io.read.detect import read_raw_records
from edalign.io.read.fasta import IndexedFasta, open_indexed
from edalign.io.read.options import InputOptions, Range, parse_range
from edalign.io.read.raw_record import RawRecord, to_record
from edalign.io.read.streams import InputSource

_LETTERS_BEFORE = 1000
_CHROMOSOME = 1 << 20
"""After a longer record, the rest of a genome is not searched for a name such as `chr1:5-9`."""


def split_selection(argument: str, options: InputOptions) -> tuple[str, InputOptions] | None:
    """Return the longest start of `argument` that is a file, with the rest as the region."""
    if _exists(argument):
        return argument, options
    for colon in reversed([found.start() for found in re.finditer(":", argument)]):
        path, region = argument[:colon], argument[colon + 1 :]
        if _exists(path):
            if options.region not in (None, region):
                raise OptionError(f"{quoted(argument)} has a region already; leave out --region")
            return path, replace(options, region=region)
    return None


def _exists(path: str) -> bool:
    # Unlike Path.exists, this never raises, even for a sequence too long to be a file's name.
    return path == "-" or os.path.lexists(path)


def select(source: InputSource, options: InputOptions, notices: Notices) -> Record:
    """Return `options.region`. A name that itself looks like a region is taken as a name."""
    wanted = str(options.region)
    # No position is written with a leading zero, but the last field of an HLA allele is.
    part = None if re.search(r":0[0-9]+[A-Z]?$", wanted) else parse_range(wanted)
    if index := open_indexed(source, notices):
        return _from_index(index, wanted, part, options, notices)
    names: list[str] = []
    first_error = whole = None
    for raw in read_raw_records(source, options, notices):
        if isinstance(raw, InputError):
            first_error = first_error or raw
        elif raw.name == wanted:
            return to_record(raw, notices, options.alphabet)
        elif part and raw.name == part.name and whole is None:
            whole = raw
            if part.end is not None and len(raw.text) > _CHROMOSOME:
                break
        elif len(names) < MAX_NAMES_COMPARED:
            names.append(raw.name)
    if part and whole:
        return cut_region(to_record(whole, notices, options.alphabet), part, notices)
    raise first_error or _not_found(part.name if part else wanted, names, notices)


def _not_found(name: str, names: Collection[str], notices: Notices) -> InputError:
    cause = f"no record is named {quoted(name)}; it has {listed(names, name)}"
    return InputError(cause, notices.source)


def _from_index(
    index: IndexedFasta, wanted: str, part: Range | None, options: InputOptions, notices: Notices
) -> Record:
    if wanted in index.lengths:
        name, origin, start, end = wanted, None, 0, index.lengths[wanted]
    elif part and part.name in index.lengths:
        start, end = region_bounds(part, index.lengths[part.name], notices)
        before = index.fetch(part.name, max(start - _LETTERS_BEFORE, 0), start) if start else ""
        name = part.name
        origin = Origin(name, start, index.lengths[name], before=before.upper())
    else:
        raise _not_found(part.name if part else wanted, index.lengths, notices)
    if end - start > options.limit:
        cause = f"{quoted(wanted)} is longer than the limit on input; raise --max-input"
        raise InputError(cause, notices.source)
    letters = index.fetch(name, start, end)
    if not letters.encode().isalpha():
        # Gaps, groups and numbering shift the coordinates, so the index cannot be used.
        raw_records = read_raw_records(index.path, options, notices)
        raw = next((e for e in raw_records if isinstance(e, RawRecord) and e.name == name), None)
        if raw is None:
            raise index.stale()
        record = to_record(raw, notices, options.alphabet)
        return cut_region(record, part, notices) if part and origin else record
    return Record(f"{name}:{start + 1}-{end}" if origin else name, letters.upper(), origin=origin)


def cut_region(record: Record, part: Range, notices: Notices) -> Record:
    """Return `part` of a solid record, which remembers where it came from."""
    if not isinstance(record.sequence, str):
        raise InputError(
            f"{quoted(record.name)} is an ED-string, whose spellings have no common coordinates; "
            "choose the region when it is made, with --vcf and --region",
            notices.source,
        )
    start, end = region_bounds(part, len(record), notices)
    before = record.sequence[max(start - _LETTERS_BEFORE, 0) : start]
    return Record(
        name=f"{record.name}:{start + 1}-{end}",
        sequence=record.sequence[start:end],
        description=record.description,
        quality=record.quality and record.quality[start:end],
        origin=Origin(record.name, start, len(record), before=before),
        features=() if record.origin else record.features,
    )


def region_of(record: Record, text: str) -> Record:
    """Return `START-END` of a record, counted from 1 with both ends included."""
    if (part := parse_range(f"record:{text.replace(' ', '')}")) is None or part.name != "record":
        raise OptionError("write START-END, such as 101-200")
    return cut_region(record, part._replace(name=record.name), Notices(record.name, str))


def region_bounds(part: Range, length: int, notices: Notices) -> tuple[int, int]:
    end = length if part.end is None else part.end
    about = f"{quoted(part.name)} has {length:,} letters"
    if part.start >= length:
        cause = f"{about}, so no region starts at {part.start + 1:,}"
        raise InputError(cause, notices.source)
    if not 0 <= part.start < end:
        cause = f"{part.start + 1}-{end} is no region; START counts from 1 and is not past END"
        raise InputError(cause, notices.source)
    if end > length:
        notices.add(f"{about}, so the region ends there")
    return part.start, min(end, length)
