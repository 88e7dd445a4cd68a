"""Reading files from Python."""

import os
from collections.abc import Iterator
from typing import Any

from edalign.core.options import takes_options
from edalign.core.records.notices import Notify
from edalign.core.records.record import Record
from edalign.io.read.options import InputOptions, check_source
from edalign.io.read.reader import OnError, read_records
from edalign.io.read.selection import split_selection
from edalign.io.read.streams import InputSource


@takes_options(InputOptions, but=["role"])
def read(
    source: InputSource,
    *,
    patterns: bool = False,
    notify: Notify | None = None,
    on_error: OnError | None = None,
    **keywords: Any,
) -> Iterator[Record]:
    """Yield the records of a file, whose format and compression are found from its content.

    Args:
        source: A path, `-` for standard input, or a file open in binary mode.
        region: `NAME` or `NAME:START-END` (from 1, inclusive), to read only that. It may also
            follow the path, as in `ref.fa:chr1:100-200`.
        vcf: A VCF or BCF file whose variants turn `source`, its reference, into ED-strings.
        samples: Keep only the alleles of these samples: names, or a file with one on each line.
        msa: Read a multiple alignment as one ED-string.
        graph: Read a GFA graph as an ED-string for each component, and not as its paths.
            `region` then names the path that is the reference, or a part of it.
        max_input: The most that a file may hold once unpacked, in bytes or as `4G`.
        alphabet: With `protein` or `text`, a lone `E` in a group is never the empty alternative.
        patterns: Read patterns for `search`, which may have classes and gaps.
        notify: Called with each notice. By default they are issued as `InputWarning`.
        on_error: Called with the error of a bad record, which is then skipped. By default the
            error is raised, as a fault of the whole file always is.
    """
    check_source(source)
    if not isinstance(keywords.get("samples"), str | None):
        keywords["samples"] = ",".join(keywords["samples"])
    if keywords.get("vcf") is not None:
        keywords["vcf"] = os.fspath(keywords["vcf"])
    options = InputOptions(**keywords, role="pattern" if patterns else "")
    if isinstance(source, str):
        source, options = split_selection(source, options) or (source, options)
    return read_records(source, options, notify, on_error)
