"""Approximate search in a bacterial genome, against edlib and Sassy."""

import random
from collections.abc import Iterator

import edalign
from benchmarks.harness import Data, Measurement, agree, race, speedup
from benchmarks.inputs import genome

LENGTH, MAX_EDITS = 100, 10
WORK = f"{LENGTH} letters within {MAX_EDITS} edits, in E. coli"


def _problem() -> tuple[str, str]:
    """Return a piece of the genome with a few errors of each kind, and the genome."""
    text = genome("E.Coli", "MG1655-K12")
    rng = random.Random(1)
    start = rng.randrange(len(text) - LENGTH)
    pattern = list(text[start : start + LENGTH])
    for place in rng.sample(range(LENGTH), 6):
        pattern[place] = rng.choice("ACGT")
    pattern.insert(70, pattern.pop(30))
    return "".join(pattern), text


def search(_: Data) -> Iterator[Measurement]:
    import edlib

    pattern, text = _problem()

    def with_edalign() -> int:
        return min(hit.edits for hit in edalign.search(pattern, text, max_edits=MAX_EDITS).hits)

    def with_edlib() -> int:
        return edlib.align(pattern, text, mode="HW", task="path", k=MAX_EDITS)["editDistance"]

    mine, peer = race({"ours": with_edalign, "edlib": with_edlib})
    agree(mine.result, peer.result)
    yield speedup(WORK, mine, peer)

    import sassy

    searcher, needle, haystack = sassy.Searcher("dna", rc=False), pattern.encode(), text.encode()

    def with_sassy() -> int:
        return min(match.cost for match in searcher.search(needle, haystack, MAX_EDITS))

    mine, peer = race({"ours": with_edalign, "Sassy": with_sassy})
    agree(mine.result, peer.result)
    yield speedup(WORK, mine, peer)


BENCHMARKS = (search,)
