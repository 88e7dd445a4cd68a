"""Going through a file from its first record to its last."""

from collections.abc import Callable, Iterator
from itertools import chain, islice

from edalign.errors import InputError
from edalign.formats.detect import choose_reader
from edalign.formats.entry import Entries, Entry, to_record
from edalign.formats.options import InputOptions
from edalign.formats.streams import Source
from edalign.formats.text import open_text
from edalign.sequences.notices import Notices
from edalign.sequences.record import Record

OnError = Callable[[InputError], object]

_MOST_NAMES = 250_000
"""Names past this many are not remembered, so that any number of reads can stream through."""


def read_entries(source: Source, options: InputOptions, notices: Notices) -> Entries:
    with open_text(source, options.limit, notices) as text:
        entries = choose_reader(text)(text, notices)
        first = next(entries, None)
        if first is None:
            what = "holds no sequence, only comments or blank lines" if text.head else "is empty"
            raise InputError(f"it {what}; check the step that made it", text.name)
        if isinstance(first, Entry) and first.quality is None and not first.text.strip():
            second = list(islice(entries, 1))
            if not second:
                cause = f"{first.label} has a header but no sequence; the file may be truncated"
                raise InputError(cause, text.name, first.line - 1)
            entries = chain(second, entries)
        entries = chain([first], entries)
        del first
        for entry in entries:
            yield entry
            # A multiple alignment or a reference is kept whole, so its size must stay watched.
            if not options.msa and options.vcf is None:
                text.release()


def all_records(
    source: Source, options: InputOptions, notices: Notices, on_error: OnError | None = None
) -> Iterator[Record]:
    names: set[str] = set()
    for entry in read_entries(source, options, notices):
        try:
            if isinstance(entry, InputError):
                raise entry
            record = to_record(entry, notices, options.alphabet)
        except InputError as error:
            if on_error is None:
                raise
            on_error(error)
            continue
        if entry.name in names:
            message = f"duplicate name {entry.label}; both records are kept"
            notices.add(message, entry.line - 1, "duplicate names")
        elif len(names) < _MOST_NAMES:
            names.add(entry.name)
        yield record
