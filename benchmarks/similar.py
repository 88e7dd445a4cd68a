"""`auto` against the specialists in similar sequences, edlib, QuickEd and WFA2."""

from collections.abc import Iterator
from unittest.mock import patch

from benchmarks.harness import Data, Measurement, agree, race, slowdown, speedup
from benchmarks.inputs import ORIGINALS, genome, mutant_files, pair_set, random_dna, with_errors
from benchmarks.peers import (
    AFFINE,
    EDIT,
    WFA,
    against,
    edlib_runners,
    ours,
    quicked_runner,
    wfa_runners,
)
from benchmarks.processes import peak_bytes
from edalign.dp import tiled
from edalign.dp.tiled.lower_bound import LowerBound

_ALIGN_FILES = """
import sys, edalign
query, target = (next(edalign.read(path)) for path in sys.argv[1:])
edalign.align(query, target, scoring=edalign.Scoring(2, -4, -6, -2))
"""


def _against_wfa(data: Data, name: str, percent: int, modes: tuple[str, ...]) -> Measurement:
    query, target = map(data.letters, mutant_files(name, percent))
    run = ours(query, target, scoring=WFA, mode="global")
    timings = against(run, wfa_runners(query, target, modes))
    return speedup(f"{name} at {percent}% identity, affine", *timings)


def _against_edit_peers(work: str, query: str, target: str) -> Iterator[Measurement]:
    run = ours(query, target, scoring=EDIT, mode="global")
    yield speedup(f"{work}, edit distance", *against(run, edlib_runners(query, target)))
    mine, peer = race({"ours": run, "QuickEd": quicked_runner(query, target)})
    if peer.result != mine.result:  # Ours has just agreed with edlib.
        peer = peer._replace(name=f"QuickEd (wrong by {abs(peer.result - mine.result):,})")
    yield speedup("The same", mine, peer)


def edit_distance(data: Data) -> Iterator[Measurement]:
    for name in ORIGINALS:
        for percent in (99, 90):
            pair = map(data.letters, mutant_files(name, percent))
            yield from _against_edit_peers(f"{name} at {percent}% identity", *pair)


def ultralong_read(data: Data) -> Iterator[Measurement]:
    (query,), (target,) = pair_set(data, "ont_ultralong")
    yield from _against_edit_peers("A nanopore read of 508 kb", query, target)


def growth(_: Data) -> Iterator[Measurement]:
    letters = genome("E.Coli", "MG1655-K12")
    pairs = {f"{size} Mb": letters[: size * 1_000_000] for size in (4, 1)}
    runners = {
        name: ours(with_errors(target, 0.01, 1), target, scoring=WFA, mode="global")
        for name, target in pairs.items()
    }
    yield slowdown("E. coli at 99% identity, affine", *race(runners))


def divergent_affine(data: Data) -> Iterator[Measurement]:
    yield _against_wfa(data, "Phage", 90, ("high", "biwfa"))


def close_affine(data: Data) -> Iterator[Measurement]:
    for name in ORIGINALS:
        yield _against_wfa(data, name, 99, ("high", "biwfa"))


def nearly_identical(data: Data) -> Iterator[Measurement]:
    query = data.letters("pairs/corona/sars-cov-2_BA.1.fa")
    target = data.letters("pairs/corona/sars-cov-2_MN908947.3.fa")
    run = ours(query, target, scoring=WFA, mode="global")
    timings = against(run, wfa_runners(query, target, ("high", "biwfa")))
    yield slowdown("SARS-CoV-2 BA.1, affine", *timings)


def free_ends(data: Data) -> Iterator[Measurement]:
    files = mutant_files("1 Mb", 99)
    pair = [data.letters(name) for name in files]
    free, fixed = race({m: ours(*pair, scoring=AFFINE, mode=m) for m in ("semiglobal", "global")})
    agree(free.result >= fixed.result, True)
    yield slowdown("1 Mb at 99% identity, affine", free, fixed)
    peak = peak_bytes(*map(data.path, files), script=_ALIGN_FILES)
    yield Measurement("The same", f"peak of the whole process {peak / 1e6:,.0f} MB")


def cost_of_skipping(_: Data) -> Iterator[Measurement]:
    """With nothing to skip, looking for a bound must be nearly free."""
    run = ours(random_dna(30_000, 1), random_dna(30_000, 2), scoring=AFFINE, mode="global")

    def blind() -> int | float:
        with patch.multiple(
            tiled, find_lower_bound=lambda *_: LowerBound(), try_wfa=lambda *_, **__: None
        ):
            return run()

    looking, not_looking = race({"ours": run, "with no search for a bound": blind})
    agree(looking.result, not_looking.result)
    yield slowdown("Unrelated 30 kb, global, affine", looking, not_looking)


BENCHMARKS = (
    edit_distance,
    ultralong_read,
    divergent_affine,
    close_affine,
    growth,
    nearly_identical,
    free_ends,
    cost_of_skipping,
)
