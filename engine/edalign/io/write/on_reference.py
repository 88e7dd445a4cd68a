"""What SAM and VCF share: the names of contigs, and the place of each letter on one."""

import re

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Alignment
from edalign.core.liftover import INSERTED
from edalign.core.records.alphabets import reverse_complement

_NOT_IN_CONTIG_NAME = re.compile(r"^[*=]|[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]")


def contig_name(name: str) -> str:
    return _NOT_IN_CONTIG_NAME.sub("_", name) or "_"


def oriented_letters(alignment: Alignment) -> str:
    """Return the query's aligned letters, on the strand that was aligned."""
    letters = alignment.query.letters
    return letters if alignment.strand == "+" else reverse_complement(letters)


def reference_places(alignment: Alignment) -> NDArray[np.int64]:
    """Return the offset in the reference that each aligned query letter faces, or `INSERTED`."""
    target = alignment.target
    sizes, kinds = zip(*alignment.operations, strict=True)
    columns = np.repeat(np.frombuffer("".join(kinds).encode(), np.uint8), sizes)
    faced = np.full(len(columns), INSERTED)
    faced[columns != ord("I")] = target.liftover.positions(target.start, target.end)
    return faced[columns != ord("D")]
