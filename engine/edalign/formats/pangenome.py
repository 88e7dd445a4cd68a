"""ED-strings from a reference and its variants."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat

from edalign.errors import InputError
from edalign.formats.entry import Entry, quoted
from edalign.formats.indexed import open_indexed
from edalign.formats.options import InputOptions, parse_range
from edalign.formats.scanning import all_records, read_entries
from edalign.formats.selection import listed, select
from edalign.formats.streams import Source, is_file, source_name
from edalign.formats.vcf import Call, Calls, read_calls
from edalign.formats.weaving import Weaver
from edalign.sequences.notices import Notices, Notify
from edalign.sequences.origin import Origin
from edalign.sequences.record import Record
from edalign.text import plural


def with_variants(
    source: Source, options: InputOptions, notices: Notices, notify: Notify | None
) -> Iterator[Record]:
    """Yield each record of the reference, or the chosen region, with the VCF's variants in it."""
    vcf_notices = Notices(source_name(str(options.vcf)), notify)
    if options.region is None:
        records, windows = list(all_records(source, options, notices)), None
    else:
        records = [select(source, options, notices)]
        windows = {p.contig: (p.start, p.start + len(records[0])) for p in _places(records[0])}
    if elastic := next((record for record in records if not record.is_solid), None):
        cause = f"{quoted(elastic.name)} is an ED-string already; a VCF needs a solid reference"
        raise InputError(cause, notices.source)
    calls = read_calls(options, windows, vcf_notices)
    places = [_place(record, calls) for record in records]
    names = [place.contig for place in places]
    if options.region is None:
        _check_contigs(calls, names, notices, vcf_notices)
        if twice := [name for name, count in Counter(r.name for r in records).items() if count > 1]:
            cause = f"two records are named {quoted(twice[0])}, so a VCF cannot tell them apart"
            raise InputError(cause, notices.source)
    elif names[0] not in calls.first_lines.keys() | calls.lengths.keys():
        _check_contigs(calls, _all_names(source, options) or names, notices, vcf_notices)
    weaver = Weaver(options.limit, notices.source, vcf_notices)
    # All are made before the first is handed on, so that a wrong REF leaves no partial output.
    inside = list(map(_inside, repeat(calls), places, records))
    woven = list(map(weaver.weave, records, places, inside))
    outside = sum(map(len, calls.by_contig.values())) - sum(map(len, inside))
    if outside > 0 and options.region is None:
        vcf_notices.add(f"skipped {plural(outside, 'record')} outside the reference's regions")
    weaver.finish()
    yield from woven


def _places(record: Record) -> list[Origin]:
    """Return where the record may lie: a header such as `1:2-501` can name a part of contig 1."""
    own = record.place
    part = parse_range(own.contig)
    if part is None or part.end is None or part.start < 0:
        return [own]
    return [own, Origin(part.name, part.start + own.start, part.start + own.length)]


def _place(record: Record, calls: Calls) -> Origin:
    own, *shifted = _places(record)
    known = calls.first_lines.keys() | calls.lengths.keys() if shifted else ()
    if not shifted or own.contig in known or shifted[0].contig not in known:
        return own
    place = shifted[0]
    return replace(place, length=max(place.length, calls.lengths.get(place.contig, 0)))


def _inside(calls: Calls, place: Origin, record: Record) -> list[Call]:
    """Return the calls that meet the record. On a whole contig, one past its end is a fault."""
    chosen = calls.by_contig.get(place.contig, [])
    if place.contig == record.name:
        return chosen
    end = place.start + len(record)
    return [call for call in chosen if place.start - len(call.ref) < call.start < end]


def _check_contigs(calls: Calls, names: list[str], notices: Notices, vcf_notices: Notices) -> None:
    known = set(names)
    for contig, line in calls.first_lines.items():
        if contig not in known:
            raise InputError(
                f"contig {quoted(contig)} is not in {notices.source}, which has "
                f"{listed(names, contig)}; use the reference that the variants were called on, "
                "rename the contigs, or choose one with --region",
                vcf_notices.source,
                line,
            )


def _all_names(source: Source, options: InputOptions) -> list[str]:
    if not is_file(source):
        return []
    quiet = Notices(source_name(source), lambda message: None)
    if index := open_indexed(source, quiet):
        return list(index.lengths)
    return [
        entry.name for entry in read_entries(source, options, quiet) if isinstance(entry, Entry)
    ]
