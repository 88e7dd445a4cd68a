"""Approximate search in a bacterial genome."""

import random
from collections.abc import Iterator
from pathlib import Path

import edalign
from benchmarks.harness import Data, Row, Unavailable, agree, race, speedup, target

GENOME = Path("/usr/share/doc/ragout/examples/E.Coli/references/MG1655-K12.fasta.gz")
LENGTH, MAX_EDITS = 100, 10
WORK = f"{LENGTH} letters within {MAX_EDITS} edits, in E. coli"


def _problem() -> tuple[str, str]:
    """Return a piece of the genome with a few errors of each kind, and the genome."""
    if not GENOME.exists():
        raise Unavailable("Debian's ragout-examples is not installed")
    genome = next(edalign.read(GENOME)).letters
    rng = random.Random(1)
    start = rng.randrange(len(genome) - LENGTH)
    pattern = list(genome[start : start + LENGTH])
    for place in rng.sample(range(LENGTH), 6):
        pattern[place] = rng.choice("ACGT")
    pattern.insert(70, pattern.pop(30))
    return "".join(pattern), genome


@target("S1")
def search(_: Data) -> Iterator[Row]:
    import edlib

    pattern, genome = _problem()

    def ours() -> int:
        return min(hit.edits for hit in edalign.search(pattern, genome, max_edits=MAX_EDITS).hits)

    def with_edlib() -> int:
        return edlib.align(pattern, genome, mode="HW", task="path", k=MAX_EDITS)["editDistance"]

    mine, peer = race({"ours": ours, "edlib": with_edlib})
    agree(mine.result, peer.result)
    yield speedup(WORK, mine, peer, 5)

    import sassy

    searcher, needle, haystack = sassy.Searcher("dna", rc=False), pattern.encode(), genome.encode()

    def with_sassy() -> int:
        return min(match.cost for match in searcher.search(needle, haystack, MAX_EDITS))

    mine, peer = race({"ours": ours, "Sassy": with_sassy})
    agree(mine.result, peer.result)
    yield speedup(WORK, mine, peer, None)
