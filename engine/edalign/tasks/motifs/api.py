"""Motifs from Python: reading them, scanning a text for one, and finding one."""

from typing import Any

from edalign.core.options import takes_options
from edalign.core.records.coerce import SequencesLike, as_records
from edalign.core.records.notices import warn
from edalign.errors import OptionError
from edalign.io.read.options import InputOptions, check_source
from edalign.io.read.selection import split_selection
from edalign.io.read.streams import InputSource
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.tasks.motifs.finding import find_in
from edalign.tasks.motifs.motif import Motif
from edalign.tasks.motifs.options import FindOptions, ScanOptions
from edalign.tasks.motifs.reading import read_motif_file
from edalign.tasks.motifs.result import FoundMotif, MotifScan
from edalign.tasks.motifs.scanning import Scanner


def read_motifs(source: InputSource) -> list[Motif]:
    """Return the matrices of a JASPAR or MEME file, or the one motif of a list of sites.

    `source` is a path, `-` for standard input, or a file open in binary mode. A path may be
    followed by the name of one motif, as in `jaspar.txt:MA0004.1`.
    """
    check_source(source)
    options = InputOptions()
    if isinstance(source, str):
        source, options = split_selection(source, options) or (source, options)
    return read_motif_file(source, options)


@takes_options(ScanOptions)
def scan_motif(
    motif: Motif,
    text: SequencesLike,
    *,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
    **options: Any,
) -> MotifScan:
    """Return the sites of `motif` in `text`, with the alleles that make or break each.

    Args:
        motif: One of `read_motifs`, of `Motif.from_sites`, or the `motif` that was found.
        text: DNA, solid or as ED-strings, in one record or many.
        progress: Called with a `Progress` now and then.
        cancel: A `threading.Event`; once it is set, the call raises `Cancelled`.
    """
    if not isinstance(motif, Motif):
        raise OptionError(
            f"expected a Motif, not {type(motif).__name__}; get one from read_motifs or "
            "Motif.from_sites"
        )
    checked = ScanOptions(**options)
    scan = Scanner(as_records(text, "text"), checked).scan(motif, Monitor(progress, cancel))
    if scan.threshold is None:
        warn(scan.why_none())
    return scan


@takes_options(FindOptions)
def find_motif(
    sequences: SequencesLike,
    *,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
    **options: Any,
) -> FoundMotif:
    """Choose one site of `width` letters in each sequence, so that the columns agree most.

    Args:
        sequences: Two or more solid sequences of DNA.
        progress: Called with a `Progress` now and then.
        cancel: A `threading.Event`; once it is set, the call raises `Cancelled`.
    """
    checked = FindOptions(**options)
    for name in checked.idle():
        warn(f"{name} has no effect on the method {checked.method}")
    return find_in(as_records(sequences, "sequence"), checked, Monitor(progress, cancel))
