"""The guide tree, which says in what order the sequences are joined, and what each weighs."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from edalign.core.clustering import merge_clusters
from edalign.core.columns.arrays import Codes, Integers, running_total
from edalign.index.kmers import kmer_hashes
from edalign.native.intrinsics import count_ones
from edalign.native.jit import kernel
from edalign.progress import Monitor
from edalign.tasks.msa.profiles import Floats
from edalign.tasks.msa.scores import CODE_BITS, GAP, Grid, Scheme

Distance = Callable[[int, Integers], Floats]
"""Returns the distances from one sequence to some others."""

_MOST_LEAVES, _SEEDS = 600, 150
"""More sequences than the first are sorted into groups round that many seeds."""
_LONGEST_COMPARED = 2000
_LEAST_WEIGHT = 0.5


class GuideTree:
    """The leaves are the nodes from 0, and each join makes the next node. The last is the root."""

    def __init__(self, leaves: int) -> None:
        self.leaves = leaves
        self.children: dict[int, tuple[int, int]] = {}
        """The child with more leaves comes first."""
        self.sizes, self.heights = [1] * leaves, [0.0] * leaves

    @property
    def root(self) -> int:
        return len(self.sizes) - 1

    def join(self, first: int, second: int, height: float) -> int:
        if self.sizes[first] < self.sizes[second]:
            first, second = second, first
        self.sizes.append(self.sizes[first] + self.sizes[second])
        self.heights.append(max(height, self.heights[first], self.heights[second]))
        self.children[self.root] = first, second
        return self.root

    def postorder(self, top: int, stop_at: Callable[[int], bool] = lambda _: False) -> list[int]:
        nodes, pending = [], [top]
        while pending:
            nodes.append(node := pending.pop())
            pending += () if stop_at(node) else self.children.get(node, ())
        return nodes[::-1]

    def subtrees(self, most: int) -> list[int]:
        """Return the roots of the largest subtrees that have from 2 to `most` leaves."""
        nodes = self.postorder(self.root, stop_at=lambda node: self.sizes[node] <= most)
        return [node for node in nodes if 1 < self.sizes[node] <= most]

    def splits(self) -> list[int]:
        """Return a node for each way to cut the tree in two, the deepest cuts first."""
        parents = sorted(self.children, key=lambda node: (self.heights[node], node), reverse=True)
        return [child for parent in parents for child in self.children[parent]][1:]

    def leaves_under(self, top: int) -> list[int]:
        return [node for node in self.postorder(top) if node < self.leaves]

    def weights(self) -> Floats:
        """Share each branch among its leaves, as Clustal W does, so near copies count for less."""
        shares = np.zeros(len(self.sizes))
        for node in reversed(self.children):
            for child in self.children[node]:
                branch = self.heights[node] - self.heights[child]
                shares[child] = shares[node] + branch / self.sizes[child]
        own = shares[: self.leaves]
        return (own / (own.mean() or 1) + _LEAST_WEIGHT).astype(np.float32)


def build_tree(count: int, distance: Distance, monitor: Monitor) -> GuideTree:
    tree = GuideTree(count)

    def measure(one: int, others: Integers) -> Floats:
        monitor.report("guide tree", len(tree.children), count - 1)
        return distance(one, others)

    def grow(members: Integers) -> int:
        if len(members) <= _MOST_LEAVES:
            return _cluster(tree, members, members.tolist(), measure)
        chosen = np.linspace(0, len(members) - 1, _SEEDS).astype(int)
        nearest, least = np.zeros(len(members), int), np.full(len(members), np.inf)
        for number, seed in enumerate(members[chosen].tolist()):
            distances = measure(seed, members)
            # Ties are dealt out, so that no group stays nearly as large as the whole.
            is_turn = np.arange(len(members)) % (number + 1) == 0
            nearest[(distances < least) | (distances == least) & is_turn] = number
            least = np.minimum(least, distances)
        nearest[chosen] = range(_SEEDS)
        tops = [grow(members[nearest == number]) for number in range(_SEEDS)]
        return _cluster(tree, members[chosen], tops, measure)

    grow(np.arange(count))
    return tree


def _cluster(tree: GuideTree, members: Integers, nodes: list[int], distance: Distance) -> int:
    """Join `nodes`, for which `members` stand, and return their root.

    The linkage is a blend of single and average, as in MAFFT. It makes a poorer phylogeny than
    UPGMA, and a better order in which to align.
    """
    matrix = np.zeros((len(members), len(members)), np.float32)
    for row in range(1, len(members)):
        matrix[row, :row] = matrix[:row, row] = distance(int(members[row]), members[:row])
    for kept, gone, height in merge_clusters(matrix, "blended", Monitor()):
        nodes[kept] = tree.join(nodes[kept], nodes[gone], height)
    return nodes[0]


def unaligned_distance(sequences: Sequence[Codes], scheme: Scheme) -> Distance:
    if scheme.alphabet != "dna" and max(map(len, sequences)) <= _LONGEST_COMPARED:
        return _subsequence_distance(sequences, len(scheme.symbols))
    return _kmer_distance(sequences, 8 if scheme.alphabet == "dna" else 4)


def _kmer_distance(sequences: Sequence[Codes], size: int) -> Distance:
    """By the share of the shorter sequence's k-mers that the other has, beyond those of chance."""
    longest = max(map(len, sequences))
    bits, size = 64 << (longest // 16).bit_length(), size + (4 if longest > 4**size // 16 else 0)
    sets, filled = np.empty((len(sequences), bits // 64), np.int64), np.empty(len(sequences))
    for index, codes in enumerate(sequences):
        seen = np.zeros(bits, bool)
        seen[kmer_hashes(codes, size, CODE_BITS) & (bits - 1)] = True
        sets[index], filled[index] = np.packbits(seen).view(np.int64), np.count_nonzero(seen)

    def distance(one: int, others: Integers) -> Floats:
        _count_shared(sets, one, others, shared := np.empty(len(others), np.float32))
        chance = filled[one] * filled[others] / bits
        share = (shared - chance) / np.maximum(np.minimum(filled[one], filled[others]) - chance, 1)
        return 1 - share.clip(0, 1) ** (1 / size)

    return distance


@kernel
def _count_shared(sets: Integers, one: int, others: Integers, shared: Floats) -> None:
    for index in range(len(others)):
        first, second, count = sets[one], sets[others[index]], 0
        for word in range(len(first)):
            count += count_ones(first[word] & second[word])
        shared[index] = count


def _subsequence_distance(sequences: Sequence[Codes], symbols: int) -> Distance:
    """By the longest common subsequence, as in FAMSA: distant proteins share few k-mers."""
    lengths = np.array([len(codes) for codes in sequences])
    joined, bounds = np.concatenate(sequences), running_total(lengths)

    def distance(one: int, others: Integers) -> Floats:
        is_code = np.zeros((symbols, lengths[one] // 64 * 64 + 64), bool)
        is_code[sequences[one], np.arange(lengths[one])] = True
        masks = np.packbits(is_code, axis=1, bitorder="little").view(np.uint64)
        common = np.empty(len(others), np.float32)
        _common_lengths(masks, joined, bounds, others, np.empty_like(masks[0]), common)
        return (lengths[one] + lengths[others] - 2 * common) / np.maximum(common, 1)

    return distance


@kernel
def _common_lengths(
    masks: NDArray[np.uint64],
    joined: Codes,
    bounds: Integers,
    others: Integers,
    column: NDArray[np.uint64],
    common: Floats,
) -> None:
    """Hyyrö's bit-parallel recurrence: `column` has a 0 wherever the common length grows."""
    for index in range(len(others)):
        for word in range(len(column)):
            column[word] = ~np.uint64(0)
        for place in range(bounds[others[index]], bounds[others[index] + 1]):
            mask, carry = masks[joined[place]], np.uint64(0)
            for word in range(len(column)):
                old = column[word]
                partial = old + (old & mask[word])
                total = partial + carry
                carry = np.uint64((partial < old) | (total < partial))
                column[word] = total | (old & ~mask[word])
        length = 0
        for word in range(len(column)):
            length += count_ones(np.int64(~column[word]))
        common[index] = length


def aligned_distance(grid: Grid) -> Distance:
    """By the share of different letters, in the columns where both rows have one."""

    def distance(one: int, others: Integers) -> Floats:
        _differences(grid, one, others, shares := np.empty(len(others), np.float32))
        return shares

    return distance


@kernel
def _differences(grid: Grid, one: int, others: Integers, shares: Floats) -> None:
    for index in range(len(others)):
        first, second = grid[one], grid[others[index]]
        both = same = np.int32(0)
        for column in range(len(first)):
            has_letter = first[column] != GAP
            both = np.int32(both + (has_letter & (second[column] != GAP)))
            same = np.int32(same + (has_letter & (first[column] == second[column])))
        # The letters that are added keep a short overlap from looking like a close relative.
        shares[index] = 1 - same / (both + 10)
