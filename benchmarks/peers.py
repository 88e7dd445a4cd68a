"""The alignment peers, each raced in its fastest setting that gives the right score."""

from collections.abc import Callable
from functools import partial
from typing import Any

import edalign
from benchmarks.harness import Timing, agree, race
from edalign import Scoring

Runner = Callable[[], int | float]

LINEAR, AFFINE = Scoring(), Scoring(2, -4, -6, -2)
SCORINGS = {"linear": LINEAR, "affine": AFFINE}
EDIT, WFA = Scoring.preset("edit"), Scoring(0, -4, -8, -2)

_PARASAIL_MODES = {"semiglobal": "sg", "global": "nw", "local": "sw", "infix": "sg_dx"}
WFA_COSTS = {"mismatch": 4, "gap_opening": 6, "gap_extension": 2, "span": "end-to-end"}
"""The scoring `WFA`, as pywfa takes it."""

_SATURATED = float("nan")


def ours(query: Any, target: Any, **options: Any) -> Runner:
    return lambda: edalign.align(query, target, **options).score


def against(run: Runner, peers: dict[str, Runner]) -> tuple[Timing, Timing]:
    """Return our timing and that of the fastest peer setting that does not overflow."""
    mine, *theirs = race({"ours": run, **peers})
    sound = [timing for timing in theirs if timing.result is not _SATURATED]
    agree(mine.result, *(timing.result for timing in sound))
    return mine, min(sound, key=lambda timing: timing.seconds)


def parasail_runners(
    queries: list[str],
    target: str,
    scoring: Scoring,
    mode: str,
    traced: bool = True,
    widths: tuple[int, ...] = (16,),
) -> dict[str, Runner]:
    import parasail

    matrix = parasail.matrix_create("ACGT", scoring.match, scoring.mismatch)

    def run(name: str) -> int | float:
        total = 0
        for query in queries:
            found = getattr(parasail, name)(
                query, target, -scoring.gap_open, -scoring.gap_extend, matrix
            )
            if found.saturated:
                return _SATURATED
            if traced:
                _ = found.cigar.decode
            # parasail never considers the empty overlap, which scores 0.
            total += max(found.score, 0) if mode == "semiglobal" else found.score
        return total

    prefix = _PARASAIL_MODES[mode] + ("_trace" if traced else "")
    names = [f"{prefix}_{layout}_{bits}" for layout in ("striped", "scan") for bits in widths]
    return {f"parasail `{name}`": partial(run, name) for name in names}


def edlib_runners(query: str, target: str) -> dict[str, Runner]:
    import edlib

    return {"edlib": lambda: -edlib.align(query, target, task="path")["editDistance"]}


def quicked_runner(query: str, target: str) -> Runner:
    """QuickEd is sometimes wrong, so its score must be checked and not required to agree."""
    from quicked import QuickedAligner

    def run() -> int:
        aligner = QuickedAligner()
        aligner.align(query, target)
        _ = aligner.getCigar()
        return -aligner.getScore()

    return run


def wfa_runners(query: str, target: str, modes: tuple[str, ...]) -> dict[str, Runner]:
    from pywfa import WavefrontAligner

    def run(aligner: WavefrontAligner) -> int:
        aligner.wavefront_align(query, target)
        _ = aligner.cigarstring
        return aligner.score

    return {
        f"WFA2 `{mode}`": partial(
            run, WavefrontAligner(memory_mode=mode, heuristic=None, **WFA_COSTS)
        )
        for mode in modes
    }
