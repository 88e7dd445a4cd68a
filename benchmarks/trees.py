"""The survivor tree methods, against Biopython and on a growing target."""

from collections.abc import Iterator

from Bio.Align import PairwiseAligner

import edalign
from benchmarks.harness import Data, Measurement, agree, race, slowdown, speedup
from benchmarks.inputs import LET_60, random_dna
from benchmarks.peers import ours

TREES = "pruned", "compact", "branching", "bitpacked"


def let_60_with_trees(data: Data) -> Iterator[Measurement]:
    query, target = map(data.letters, LET_60)
    peer = PairwiseAligner(match_score=1, mismatch_score=-1, gap_score=-1, end_gap_score=0)
    runners = {method: ours(query, target, method=method) for method in TREES}
    *mine, theirs = race(runners | {"Biopython": lambda: peer.align(query, target)[0].score})
    agree(theirs.result, *(timing.result for timing in mine))
    for timing in mine:
        yield speedup(f"let-60, `{timing.name}`", timing, theirs)


def ten_times_the_rows(_: Data) -> Iterator[Measurement]:
    query, tall = random_dna(2862, 1), random_dna(28_620, 2)
    targets = {"28,620 rows": tall, "2,862 rows": tall[:2862]}
    for method in TREES:
        timings = race({name: ours(query, rows, method=method) for name, rows in targets.items()})
        for timing in timings:
            agree(timing.result, ours(query, targets[timing.name])())
        yield slowdown(f"Ten times the rows, `{method}`", timings[0], timings[1])
    peak = edalign.align(query, tall, method="branching").stats.peak_nodes or 0
    bound = 2 * len(query) + 3
    yield Measurement("The same, `branching`", f"peak {peak:,} nodes, where 2n + 3 is {bound:,}")


BENCHMARKS = (let_60_with_trees, ten_times_the_rows)
