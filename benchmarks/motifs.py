"""Scanning a genome for a motif, against lightmotif, and finding a planted word."""

from collections.abc import Iterator
from statistics import median

import edalign
from benchmarks.harness import Data, Measurement, agree, race, speedup
from benchmarks.inputs import genome
from edalign.examples.sequences import planted_word
from edalign.tasks.motifs.options import BRANCH_AND_BOUND, GIBBS, GREEDY, METHODS, RANDOMISED
from edalign.tasks.motifs.scores import UNITS_PER_BIT, log_odds

TRIALS = 20


def scanning(_: Data) -> Iterator[Measurement]:
    """The peer is given our scores and our threshold, so that both must list the same sites."""
    import lightmotif

    text = genome("E.Coli", "MG1655-K12")
    motif = edalign.Motif.from_sites(planted_word(20, 12, 12, 3, seed=1)[1])
    scan = edalign.scan_motif(motif, text, p_value=1e-5)
    assert scan.threshold is not None
    bits = log_odds(motif, scan.background, scan.pseudocount) / UNITS_PER_BIT
    forward = lightmotif.ScoringMatrix(dict(zip("ACGT", bits.T.tolist(), strict=True)))
    least = scan.threshold - 0.5 / UNITS_PER_BIT

    def with_edalign() -> list[int]:
        return [site.start for site in edalign.scan_motif(motif, text, p_value=1e-5).sites]

    def with_lightmotif() -> list[int]:
        striped = lightmotif.stripe(text)
        matrices = forward, forward.reverse_complement()
        scans = (lightmotif.scan(matrix, striped, threshold=least) for matrix in matrices)
        return sorted(hit.position for hits in scans for hit in hits)

    mine, peer = race({"ours": with_edalign, "lightmotif": with_lightmotif})
    agree(mine.result, peer.result)
    yield speedup("A matrix of 12 on both strands of E. coli", mine, peer)


def _trials(method: str, width: int, changes: int, trials: int) -> Measurement:
    right, seconds, nodes = 0, [], []
    for seed in range(1, trials + 1):
        word, records = planted_word(20, 600, width, changes, seed)
        found = edalign.find_motif(records, width=width, method=method)
        right += found.consensus == word
        seconds.append(found.stats.seconds)
        nodes.append(found.stats.nodes or 0)
    return Measurement(
        f"A word of {width} with {changes} changed, in 20 of 600, `{method}`",
        f"found in {right} of {trials} trials; "
        f"median {median(seconds):.2g} s and {median(nodes):,.0f} nodes",
    )


def finding(_: Data) -> Iterator[Measurement]:
    for method in METHODS:
        yield _trials(method, 10, 2, TRIALS)
    for method in GREEDY, RANDOMISED, GIBBS:
        yield _trials(method, 15, 4, TRIALS)
    yield _trials(BRANCH_AND_BOUND, 15, 4, 3)


BENCHMARKS = (scanning, finding)
