"""One record of a file, or a region of it."""

from collections.abc import Collection
from difflib import get_close_matches

from edalign.errors import InputError
from edalign.formats.entry import Entry, quoted, to_record
from edalign.formats.indexed import IndexedFasta, open_indexed
from edalign.formats.options import InputOptions, Range, parse_range
from edalign.formats.scanning import read_entries
from edalign.formats.streams import Source
from edalign.sequences.notices import Notices
from edalign.sequences.origin import Origin
from edalign.sequences.record import Record

_MOST_LISTED = 5
_MOST_REMEMBERED = 10_000


def select(source: Source, options: InputOptions, notices: Notices) -> Record:
    """Return `options.region`. A name that itself looks like a region is taken as a name."""
    wanted = str(options.region)
    part = parse_range(wanted)
    if index := open_indexed(source, notices):
        return _from_index(index, wanted, part, options, notices)
    names: list[str] = []
    fault = None
    for entry in read_entries(source, options, notices):
        if isinstance(entry, InputError):
            fault = fault or entry
        elif entry.name == wanted:
            return to_record(entry, notices, options.alphabet)
        elif part and entry.name == part.name:
            return cut_region(to_record(entry, notices, options.alphabet), part, notices)
        elif len(names) < _MOST_REMEMBERED:
            names.append(entry.name)
    raise fault or _not_found(part.name if part else wanted, names, notices)


def listed(names: Collection[str], like: str) -> str:
    """Return a few of `names` for a message, those closest to `like` first."""
    close = get_close_matches(like, list(names)[:_MOST_REMEMBERED], 2)
    shown = list(dict.fromkeys([*close, *names]))[:_MOST_LISTED]
    return ", ".join(map(quoted, shown)) + (", ..." if len(names) > len(shown) else "")


def _not_found(name: str, names: Collection[str], notices: Notices) -> InputError:
    cause = f"no record is named {quoted(name)}; it has {listed(names, name)}"
    return InputError(cause, notices.source)


def _from_index(
    index: IndexedFasta, wanted: str, part: Range | None, options: InputOptions, notices: Notices
) -> Record:
    if wanted in index.lengths:
        name, origin, start, end = wanted, None, 0, index.lengths[wanted]
    elif part and part.name in index.lengths:
        start, end = _bounds(part, index.lengths[part.name], notices)
        name, origin = part.name, Origin(part.name, start, index.lengths[part.name])
    else:
        raise _not_found(part.name if part else wanted, index.lengths, notices)
    if end - start > options.limit:
        cause = f"{quoted(wanted)} is longer than the limit on input; raise --max-input"
        raise InputError(cause, notices.source)
    letters = index.fetch(name, start, end)
    if not letters.encode().isalpha():
        # Gaps, groups and numbering shift the coordinates, so the index cannot be used.
        entries = read_entries(index.path, options, notices)
        entry = next((e for e in entries if isinstance(e, Entry) and e.name == name), None)
        if entry is None:
            raise index.stale()
        record = to_record(entry, notices, options.alphabet)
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
    start, end = _bounds(part, len(record), notices)
    return Record(
        f"{record.name}:{start + 1}-{end}",
        record.sequence[start:end],
        record.description,
        record.quality and record.quality[start:end],
        Origin(record.name, start, len(record)),
    )


def _bounds(part: Range, length: int, notices: Notices) -> tuple[int, int]:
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
