"""Approximate search in a bacterial genome, against edlib and Sassy, and by mismatches."""

import random
from collections.abc import Iterator
from typing import Any

import edalign
from benchmarks.harness import Data, Measurement, agree, race, speedup
from benchmarks.inputs import genome

LENGTH, MAX_EDITS = 100, 10
GUIDES = 500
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


def _guides(text: str, length: int, max_edits: int) -> list[str]:
    """Return pieces of the genome, each with up to `max_edits` substitutions."""
    rng, guides = random.Random(length), []
    for start in rng.sample(range(len(text) - length), GUIDES):
        guide = list(text[start : start + length])
        for place in rng.sample(range(length), rng.randint(0, max_edits)):
            guide[place] = rng.choice("ACGT")
        guides.append("".join(guide))
    return guides


def _race_guides(text: str, length: int, max_edits: int) -> Measurement:
    import sassy

    guides = _guides(text, length, max_edits)
    searcher, haystack = sassy.Searcher("dna", rc=False), text.encode()

    def with_edalign() -> list[int]:
        index = edalign.SearchIndex(text)
        searches = (index.search(guide, max_edits=max_edits) for guide in guides)
        return [min(hit.edits for hit in found.hits) for found in searches]

    def with_sassy() -> list[int]:
        searches = (searcher.search(guide.encode(), haystack, max_edits) for guide in guides)
        return [min(match.cost for match in found) for found in searches]

    mine, peer = race({"ours": with_edalign, "Sassy": with_sassy})
    agree(mine.result, peer.result)
    work = f"{GUIDES} patterns of {length} within {max_edits} edits, in E. coli"
    return speedup(work, mine, peer)


def many_patterns(_: Data) -> Iterator[Measurement]:
    """Building the index is part of our time."""
    text = genome("E.Coli", "MG1655-K12")
    for length, max_edits in (20, 2), (23, 3):
        yield _race_guides(text, length, max_edits)


def _race_limits(text: str, patterns: list[str], limit: int, work: str) -> Measurement:
    def best_of_each(**options: Any) -> list[int]:
        searches = edalign.SearchIndex(text).search_many(patterns, strand="both", **options)
        return [min(hit.edits for hit in found.hits) for found in searches]

    mismatches, edits = race(
        {
            "by mismatches": lambda: best_of_each(max_mismatches=limit),
            "by edits": lambda: best_of_each(max_edits=limit),
        }
    )
    agree(list(map(min, mismatches.result, edits.result)), edits.result)
    return speedup(f"{work} within {limit}, on both strands", mismatches, edits)


def mismatches_and_edits(_: Data) -> Iterator[Measurement]:
    text = genome("E.Coli", "MG1655-K12")
    for length, limit in (20, 1), (20, 4), (100, 10):
        yield _race_limits(text, _guides(text, length, limit)[:1], limit, f"{length} letters")
    for length, limit in (20, 2), (23, 3):
        work = f"{GUIDES} patterns of {length}"
        yield _race_limits(text, _guides(text, length, limit), limit, work)


BENCHMARKS = (search, many_patterns, mismatches_and_edits)
