"""The records of one input, from its bytes to sequences and ED-strings."""

import io
from collections.abc import Iterator

from edalign.errors import InputError
from edalign.formats.msa import msa_record
from edalign.formats.options import InputOptions
from edalign.formats.pangenome import with_variants
from edalign.formats.scanning import OnError, all_records, read_entries
from edalign.formats.selection import select
from edalign.formats.streams import Source, source_name
from edalign.sequences.notices import Notices, Notify
from edalign.sequences.record import Record


def read_records(
    source: Source,
    options: InputOptions,
    notify: Notify | None = None,
    on_error: OnError | None = None,
) -> Iterator[Record]:
    """Yield the records that `options` ask for. `on_error` is told of each bad one."""
    notices = Notices(source_name(source), notify)
    try:
        if options.msa:
            yield msa_record(read_entries(source, options, notices), notices)
        elif options.vcf is not None:
            yield from with_variants(source, options, notices, notify)
        elif options.region is not None:
            yield select(source, options, notices)
        else:
            yield from all_records(source, options, notices, on_error)
    except MemoryError:
        cause = "there is not enough memory to hold it; choose a record or a region"
        raise InputError(cause, notices.source) from None
    notices.close()


def read_text(text: str, name: str, notify: Notify | None = None) -> list[Record]:
    """Return the records of pasted text in any format. A bare sequence is called `name`."""
    stream = io.BytesIO(text.encode(errors="replace"))
    stream.name = name
    return list(read_records(stream, InputOptions(), notify))
