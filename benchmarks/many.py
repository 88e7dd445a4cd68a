"""Many pairs through `align_many`, against a loop over the fastest peer for each task."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, islice
from pathlib import Path
from typing import Any

import edalign
from benchmarks.harness import Data, Measurement, agree, race, speedup
from benchmarks.inputs import PROTEINS, packaged, pair_set, random_dna, with_errors
from benchmarks.peers import AFFINE, EDIT, WFA, WFA_COSTS, parasail_runners
from edalign import Scoring

Pairs = tuple[list[str], list[str]]
Runners = dict[str, Callable[[], Any]]

BLASTP = Scoring.preset("blastp")


def similar_pairs(count: int, length: int, rate: float) -> Pairs:
    targets = [random_dna(length, seed) for seed in range(count)]
    return [with_errors(target, rate, -seed) for seed, target in enumerate(targets)], targets


def _ours(queries: Any, targets: Any, **options: Any) -> list[int]:
    found = edalign.align_many(queries, targets, **options)
    _ = found.cigars
    return found.scores.tolist()


def _against(work: str, ours: Callable[[], list[int]], peers: Runners) -> Measurement:
    mine, *theirs = race({"ours": ours, **peers})
    agree(mine.result, *(timing.result for timing in theirs))
    return speedup(work, mine, min(theirs, key=lambda timing: timing.seconds))


def _wfa_runners(pairs: Pairs) -> Runners:
    from pywfa import WavefrontAligner

    aligner = WavefrontAligner(memory_mode="high", heuristic=None, **WFA_COSTS)

    def align(query: str, target: str) -> int:
        score = aligner.wavefront_align(query, target)
        _ = aligner.cigarstring
        return score

    return {"pywfa": lambda: list(map(align, *pairs))}


def _edit_runners(pairs: Pairs) -> Runners:
    import edlib
    from quicked import QuickedAligner
    from rapidfuzz.distance.Levenshtein import editops

    aligner = QuickedAligner()

    def quicked(query: str, target: str) -> int:
        aligner.align(query, target)
        _ = aligner.getCigar()
        return -aligner.getScore()

    def by_edlib(query: str, target: str) -> int:
        return -edlib.align(query, target, task="path")["editDistance"]

    return {
        "rapidfuzz `editops`": lambda: [-len(found) for found in map(editops, *pairs)],
        "QuickEd": lambda: list(map(quicked, *pairs)),
        "edlib": lambda: list(map(by_edlib, *pairs)),
    }


def _global(work: str, pairs: Pairs, scoring: Scoring) -> Measurement:
    peers = _edit_runners(pairs) if scoring is EDIT else _wfa_runners(pairs)
    ours = partial(_ours, *pairs, pairing="zip", scoring=scoring, mode="global")
    return _against(f"{work}, {'edit distance' if scoring is EDIT else 'affine'}", ours, peers)


def short_pairs(_: Data) -> Iterator[Measurement]:
    for scoring in WFA, EDIT:
        yield _global("5,000 pairs of 150, 2% edits", similar_pairs(5000, 150, 0.02), scoring)
    yield _global("500 pairs of 1 kb, 5% edits", similar_pairs(500, 1000, 0.05), WFA)


def long_reads(data: Data) -> Iterator[Measurement]:
    yield _global("50 HiFi pairs of 13 kb", pair_set(data, "hifi"), WFA)
    yield _global("197 nanopore pairs of 7 kb", pair_set(data, "ont_lambda"), EDIT)


def reads_in_a_target(_: Data) -> Iterator[Measurement]:
    target = random_dna(5000, 4)
    reads = [with_errors(target[k % 4850 :][:150], 0.03, k) for k in range(0, 20_000, 2)]
    peers = parasail_runners(reads, target, AFFINE, "infix")

    def ours() -> Any:
        return sum(_ours(reads, target, scoring=AFFINE, mode="infix"))

    yield _against("10,000 reads of 150 in 5 kb, affine", ours, peers)


def _usual_proteins(path: Path, count: int) -> list[str]:
    """Leave out those with rare residues, which BLAST scores otherwise than the peers do."""
    proteins = (record.letters for record in edalign.read(path))
    return list(islice((one for one in proteins if not {*"BJOUXZ"} & {*one}), count))


def protein_scan(_: Data) -> Iterator[Measurement]:
    import pyopal

    proteins = _usual_proteins(packaged(PROTEINS), 10_000)
    query = next(protein for protein in proteins if len(protein) == 360)
    aligner, database = pyopal.Aligner("BLOSUM62", 12, 1), pyopal.Database(proteins)

    def opal(overflow: str) -> list[int]:
        found = aligner.align(query, database, mode="score", overflow=overflow, algorithm="sw")
        return [result.score for result in found]

    ours = partial(_ours, query, proteins, scoring=BLASTP, mode="local", score_only=True)
    peers: Runners = {f"pyopal `{way}`": partial(opal, way) for way in ("simple", "buckets")}
    yield _against("One protein of 360 against 10,000, local scores", ours, peers)


def protein_families(data: Data) -> Iterator[Measurement]:
    import parasail

    families = sorted(data.path("balifam/in").iterdir())
    members = (_usual_proteins(family, 20) for family in families)
    pairs = [pair for family in members for pair in combinations(family, 2)]

    def peer(name: str) -> list[int]:
        scores = []
        for query, target in pairs:
            found = getattr(parasail, name)(query, target, 12, 1, parasail.blosum62)
            _ = found.cigar.decode
            scores.append(found.score)
        return scores

    queries, targets = map(list, zip(*pairs, strict=True))
    ours = partial(_ours, queries, targets, pairing="zip", scoring=BLASTP, mode="local")
    names = "sw_trace_striped_16", "sw_trace_scan_16"
    peers: Runners = {f"parasail `{name}`": partial(peer, name) for name in names}
    yield _against(f"{len(pairs):,} pairs within 30 protein families, local", ours, peers)


BENCHMARKS = (short_pairs, long_reads, reads_in_a_target, protein_scan, protein_families)
