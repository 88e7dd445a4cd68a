"""The ways into the library: a file, or a part of what is loaded."""

import os
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from edalign.errors import OptionError
from edalign.formats.options import InputOptions, parse_range
from edalign.formats.selection import cut_region
from edalign.sequences.notices import Notices
from edalign.sequences.record import Record
from edalign.sequences.writers import fasta_lines
from edalign_tui.app.services.library import Entry, Library
from edalign_tui.jobs.inputs import open_input


def _expanded(path: str) -> str:
    # Unlike Path.expanduser, this leaves an unknown user's name for the reader to report.
    return os.path.expanduser(path)  # noqa: PTH111


def _anchored(argument: str) -> str:
    """Return it with full paths, since the next sitting may be in another folder."""
    words = shlex.split(argument)
    for index, word in enumerate(words):
        if (index == 0 or words[index - 1] == "--vcf") and os.path.lexists(word.partition(":")[0]):
            words[index] = str(Path(word).absolute())
    return shlex.join(words)


def load_file(library: Library, argument: str, options: InputOptions) -> Entry:
    """Load a path, or `FILE:NAME:START-END`, as the command line would."""
    if "-" in (argument.partition(":")[0], options.vcf):
        raise OptionError("the app reads its keys from standard input; name a file instead")
    options = replace(options, vcf=options.vcf and _expanded(options.vcf))
    opened = open_input(_expanded(argument), options, "sequence", library.warn, skip_bad=True)
    records = opened.all()
    extras = options.region, options.vcf and Path(options.vcf).name, "as one" * options.msa
    name = " + ".join(filter(None, [argument.rpartition("/")[2], *extras]))
    return library.add(name, _anchored(opened.argument), records)


def _selecting(entry: Entry, selection: str) -> str:
    """Return the argument that selects from an entry's file, if a command line can."""
    words = shlex.split(entry.origin)
    is_whole_file = len(words) == 1 and entry.name == Path(words[0]).name and ":" not in entry.name
    return shlex.quote(f"{words[0]}:{selection}") if is_whole_file else ""


def keep_records(library: Library, entry: Entry, indices: Sequence[int]) -> Entry:
    """Return some of an entry's records as an entry of their own."""
    records = library.records(entry)
    if len(indices) == len(records):
        return entry
    chosen = [records[index] for index in indices]
    if len(chosen) > 1:
        return library.add(f"{len(chosen)} of {entry.name}", "", chosen)
    name = chosen[0].name
    is_first_so_named = all(record.name != name for record in records[: indices[0]])
    return library.add(name, _selecting(entry, name) if is_first_so_named else "", chosen)


def region_of(record: Record, text: str) -> Record:
    """Return `START-END` of a record, counted from 1 with both ends included."""
    if (part := parse_range(f"record:{text.replace(' ', '')}")) is None or part.name != "record":
        raise OptionError("write START-END, such as 101-200")
    return cut_region(record, part._replace(name=record.name), Notices(record.name, str))


def keep_region(library: Library, entry: Entry, region: Record) -> Entry:
    return library.add(region.name, _selecting(entry, region.name), [region])


def write_fasta(records: Sequence[Record], out: TextIO) -> None:
    for record in records:
        header = f"{record.name} {record.description}".strip()
        out.writelines(fasta_lines(header, str(record.sequence)))
