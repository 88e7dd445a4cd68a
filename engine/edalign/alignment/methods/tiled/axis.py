"""One side of the tiled matrix."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.graph import GraphNodes, build_graph
from edalign.alignment.problem import EncodedSequence

_LONGEST_SHARED = 1 << 16


class Axis(NamedTuple):
    blocks: GraphNodes
    offsets: NDArray[np.int64]
    """The letters before each block, each block padded to whole vectors; then the total."""
    whole: tuple[int, int, int]
    """Where the track ends, as `distances` gives it."""


def cut_axis(track: EncodedSequence, size: int, granule: int) -> Axis:
    """Short solid tracks of one length, such as reads, share an axis. Nothing writes to it."""
    if track.is_solid and len(track.codes) <= _LONGEST_SHARED:
        return _solid_axis(len(track.codes), size, granule)
    return _make_axis(track, size, granule)


def distances(blocks: GraphNodes, block: int, used: int) -> tuple[int, int, int]:
    """Return `block`, and the fewest and the most letters from the origin to a place in it."""
    _, length, _, _, _, shortest, longest, *_ = blocks.item(block)
    return block, shortest - length + used, longest - length + used


@lru_cache(maxsize=256)
def _solid_axis(length: int, size: int, granule: int) -> Axis:
    bounds, firsts = np.array([0, length], np.int64), np.array([0, 1], np.int64)
    return _make_axis(
        EncodedSequence(np.empty(length, np.uint8), bounds, firsts, False, False), size, granule
    )


def _make_axis(track: EncodedSequence, size: int, granule: int) -> Axis:
    blocks = build_graph(track, size, granule)
    offsets = np.zeros(len(blocks) + 1, np.int64)
    np.cumsum(blocks["length"] + (granule - 1) & -granule, out=offsets[1:])
    return Axis(blocks, offsets, distances(blocks, len(blocks) - 1, int(blocks["length"][-1])))
