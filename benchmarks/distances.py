"""Distance matrices against rapidfuzz, and neighbour joining against scikit-bio and quicktree."""

import re
import subprocess
from collections.abc import Iterator
from io import StringIO
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np

import edalign
from benchmarks.harness import Data, Measurement, Timing, agree, race, speedup
from benchmarks.inputs import GENES_16S, packaged, with_errors
from benchmarks.processes import require_program
from edalign.progress import Monitor
from edalign.tasks.distances.trees import build_tree
from edalign.tasks.distances.writers import FORMATS

_V4 = re.compile("GTG[CT]CAGC[AC]GCCGCGGTAA(.{250})")
"""The 250 letters after the primer 515F."""
_LENGTH_TOLERANCE = 0.002
"""Ties may be broken either way, so the trees need only be about equally long."""


def _genes(count: int) -> list[str]:
    return [record.letters for record in islice(edalign.read(packaged(GENES_16S)), count)]


def _amplicons(count: int) -> list[str]:
    """Genes that lack the primer are made up for by copies of the first, with errors."""
    found = (_V4.search(record.letters) for record in edalign.read(packaged(GENES_16S)))
    real = list(islice((match[1] for match in found if match), count))
    return real + [with_errors(real[index], 0.03, index) for index in range(count - len(real))]


def _cdist(sequences: list[str]) -> Any:
    from rapidfuzz.distance import Levenshtein
    from rapidfuzz.process import cdist

    return cdist(sequences, sequences, scorer=Levenshtein.distance)


def _agree_in_length(*newicks: str) -> None:
    from Bio import Phylo

    trees = (Phylo.read(StringIO(newick), "newick") for newick in newicks)
    ours, theirs = (tree.total_branch_length() for tree in trees)
    agree(True, abs(ours / theirs - 1) < _LENGTH_TOLERANCE)


def gene_matrix(_: Data) -> Iterator[Measurement]:
    genes = _genes(200)
    ours, peer = race(
        {
            "ours": lambda: edalign.distances(genes, tree="none").array,
            "rapidfuzz `cdist`": lambda: _cdist(genes),
        }
    )
    agree(ours.result.tolist(), peer.result.tolist())
    yield speedup("Edit distances of 200 16S genes", ours, peer)


def amplicon_tree(_: Data) -> Iterator[Measurement]:
    from skbio import DistanceMatrix
    from skbio.tree import nj

    amplicons = _amplicons(300)

    def theirs() -> tuple[Any, str]:
        matrix = _cdist(amplicons)
        return matrix, str(nj(DistanceMatrix(matrix, validate=False), neg_as_zero=False))

    ours, peer = race(
        {"ours": lambda: edalign.distances(amplicons), "rapidfuzz and scikit-bio": theirs}
    )
    agree(True, np.array_equal(ours.result.array, peer.result[0]))
    _agree_in_length(ours.result.newick, peer.result[1])
    yield speedup("300 amplicons of 250, with the tree", ours, peer)


def large_tree(_: Data) -> Iterator[Measurement]:
    """Each side runs once, since quicktree takes long."""
    require_program("quicktree")
    found = edalign.distances(_amplicons(5000), tree="none")
    build_tree(found.array[:9, :9], "nj", Monitor())
    with TemporaryDirectory() as folder:
        with (path := Path(folder, "matrix.phy")).open("w") as out:
            out.writelines(FORMATS["phylip"].render([found], ()))
        start = perf_counter()
        ours = build_tree(found.array, "nj", Monitor()).newick(found.names)
        middle = perf_counter()
        theirs = subprocess.check_output(["quicktree", "-in", "m", path], text=True)
        end = perf_counter()
    _agree_in_length(ours, theirs.replace("\n", ""))
    timings = Timing("ours", middle - start, ours), Timing("quicktree", end - middle, theirs)
    yield speedup("Neighbour joining of 5,000 amplicons", *timings)


BENCHMARKS = (gene_matrix, amplicon_tree, large_tree)
