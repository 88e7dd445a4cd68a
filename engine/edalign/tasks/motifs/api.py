"""Motifs from Python: reading them, scanning a text for one, and finding one."""

import os

from edalign.core.records.coerce import SequencesLike, as_records
from edalign.core.records.notices import warn
from edalign.errors import OptionError
from edalign.io.read.options import InputOptions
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
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise OptionError(f"expected a path or a binary file, not {type(source).__name__}")
    options = InputOptions()
    if isinstance(source, str):
        source, options = split_selection(source, options) or (source, options)
    return read_motif_file(source, options)


def scan_motif(
    motif: Motif,
    text: SequencesLike,
    *,
    p_value: float = ScanOptions.p_value,
    background: str = ScanOptions.background,
    pseudocount: float = ScanOptions.pseudocount,
    strand: str = ScanOptions.strand,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
) -> MotifScan:
    """Return the sites of `motif` in `text`, with the alleles that make or break each.

    Args:
        motif: One of `read_motifs`, of `Motif.from_sites`, or the `motif` that was found.
        text: DNA, solid or as ED-strings, in one record or many.
        p_value: A window is a site if a random one scores as much with at most this chance.
        background: `uniform`, `text`, a GC content such as `"0.41"`, or `"0.3,0.2,0.2,0.3"`.
        pseudocount: What is added to each count.
        strand: `forward`, `reverse` or `both`.
        progress: Called with a `Progress` now and then.
        cancel: A `threading.Event`; once it is set, the call raises `Cancelled`.
    """
    if not isinstance(motif, Motif):
        raise OptionError(
            f"expected a Motif, not {type(motif).__name__}; get one from read_motifs or "
            "Motif.from_sites"
        )
    options = ScanOptions(p_value, background, pseudocount, strand)
    scan = Scanner(as_records(text, "text"), options).scan(motif, Monitor(progress, cancel))
    if scan.threshold is None:
        warn(scan.why_none())
    return scan


def find_motif(
    sequences: SequencesLike,
    *,
    width: int = FindOptions.width,
    method: str = FindOptions.method,
    strand: str = FindOptions.strand,
    seed: int = FindOptions.seed,
    restarts: int | None = FindOptions.restarts,
    max_nodes: int | None = FindOptions.max_nodes,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
) -> FoundMotif:
    """Choose one site of `width` letters in each sequence, so that the columns agree most.

    Args:
        sequences: Two or more solid sequences of DNA.
        width: The letters of the motif.
        method: `branch-and-bound` or `exhaustive`, which are exact, or `greedy`, `randomised` or
            `gibbs`.
        strand: `forward`, `reverse` or `both`.
        seed: The seed of the random starts.
        restarts: How many of those `randomised` and `gibbs` make; by default, by the input's size.
        max_nodes: An exact method raises an `OptionError` if it needs more prefixes than this; by
            default, about two minutes' worth.
        progress: Called with a `Progress` now and then.
        cancel: A `threading.Event`; once it is set, the call raises `Cancelled`.
    """
    options = FindOptions(width, method, strand, seed, restarts, max_nodes)
    for name in options.idle():
        warn(f"{name} has no effect on the method {method}")
    return find_in(as_records(sequences, "sequence"), options, Monitor(progress, cancel))
