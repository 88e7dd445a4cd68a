"""The borders of tiles: moving them to a new base, joining them, and bounding the paths from them.

A border is two planes of equal size: the scores, then the scores of the paths that leave it in a
gap. A top border is striped (lane l holds the l-th run of columns) and starts at column 1. A left
border is in plain order and starts at row 0, so it includes the corner.

Every value is a lower bound on the true score of its cell, and is exact on every optimal path.
That is all the traceback needs, and it is why a border that was skipped, or that lies far below the
base, may simply be raised to G = 0: the ceiling is more than true scores can differ in a tile.
"""

from typing import NamedTuple

from edalign.core.columns.arrays import Integers
from edalign.dp.nodes import GraphNode, GraphNodes
from edalign.dp.problem import NEVER
from edalign.dp.tiled.tiles import AxisGoal, Cells, TileRules
from edalign.native.jit import helper, inline
from edalign.native.simd import lane_numbers, lanes, load, splat, store, vmax

_ROWS_PER_RUN = 16


class Border(NamedTuple):
    """A border of `length` letters, at offset `at` of `cells`."""

    at: int
    base: int
    last: int
    """The score at its far end, or NEVER if it was not computed."""
    length: int


@inline
def base_for(rules: TileRules, first: Border, second: Border) -> int:
    """Return the base that puts the highest cell of two borders at the ceiling, or just below.

    A gap can run to a border's far end, so no G along it is more than an opening above the last.
    """
    highest = max(
        first.last + first.length * rules.extend, second.last + second.length * rules.extend
    )
    return highest + rules.opening - rules.ceiling


@inline
def copy_border(cells: Cells, border: Border, to: int, base: int, size: int) -> None:
    """Copy both planes of a border, restated on `base`."""
    lowest = -((1 << 8 * cells.itemsize - 1) - 1)
    shift, floor = splat(cells, max(border.base - base, lowest)), splat(cells, 0)
    for k in range(0, 2 * size, lanes(cells)):
        moved = vmax(load(cells, border.at + k) + shift, floor) if border.last > NEVER else floor
        store(cells, to + k, moved)


@helper
def join_borders(
    cells: Cells, rules: TileRules, first: Border, second: Border, cache: int, to: int, size: int
) -> Border:
    """Write the better of two borders, cell by cell, and leave a copy of the first at `cache`."""
    base = base_for(rules, first, second)
    copy_border(cells, first, to=cache, base=base, size=size)
    copy_border(cells, second, to=to, base=base, size=size)
    for k in range(0, 2 * size, lanes(cells)):
        store(cells, to + k, vmax(load(cells, to + k), load(cells, cache + k)))
    return Border(at=to, base=base, last=max(first.last, second.last), length=first.length)


@inline
def origin_score(rules: TileRules, letters: int, free: bool) -> int:
    """Return the score of passing so many letters of one sequence before the other has started."""
    return 0 if free or letters == 0 else -rules.opening - letters * rules.extend


@inline
def _origin_border(rules: TileRules, node: GraphNode, at: int, free: bool) -> Border:
    last = origin_score(rules, node.shortest, free)
    unbased = Border(at=at, base=0, last=last, length=node.length)
    return Border(at=at, base=base_for(rules, unbased, unbased), last=last, length=node.length)


@inline
def write_origin_row(cells: Cells, rules: TileRules, node: GraphNode, at: int, size: int) -> Border:
    """Write the part of the matrix's row 0 that lies in the tile column `node`."""
    free, step = rules.columns_start_free, lanes(cells)
    border = _origin_border(rules, node, at, free)
    level = border.last + node.length * rules.extend - border.base
    slope = rules.extend if free else 0
    for k in range(0, size, step):
        # How far each column lies below the last one; padding is level with it.
        below = splat(cells, (node.length - 1 - k // step) * slope)
        below = vmax(below - lane_numbers(cells, size // step * slope), splat(cells, 0))
        store(cells, at + k, splat(cells, level) - below)
        store(cells, at + size + k, splat(cells, 0))
    return border


@inline
def write_origin_column(
    cells: Cells, rules: TileRules, node: GraphNode, at: int, size: int
) -> Border:
    """Write the part of the matrix's column 0 that lies in the tile row `node`."""
    free = rules.rows_start_free
    border = _origin_border(rules, node, at, free)
    slope = rules.extend if free else 0
    corner = border.last + node.length * (rules.extend - slope) - border.base
    for k in range(0, node.length + 1, lanes(cells)):
        scores = splat(cells, corner + k * slope) + lane_numbers(cells, slope)
        store(cells, at + k, scores)
        store(cells, at + size + k, scores - splat(cells, rules.opening))
    cells[at] = origin_score(rules, node.shortest - node.length, free) - border.base
    return border


class LettersLeft(NamedTuple):
    """Bounds on the letters of one sequence that lie between a cell and the goal."""

    fewest: int
    most: int
    free: bool
    """Whether a path may leave them unused."""
    floor: int
    """The least that an optimal path has scored at the cell."""


@inline
def letters_from(nodes: GraphNodes, floors: Integers, number: int, goal: AxisGoal) -> LettersLeft:
    """Return what is left at the start of a node."""
    node, floor = nodes[number], floors[number] if len(floors) else NEVER
    fewest = goal.shortest - node.shortest + node.length
    most = goal.longest - node.longest + node.length
    return LettersLeft(fewest=fewest, most=most, free=goal.free, floor=floor)


@inline
def after(letters: LettersLeft, first: int, last: int) -> LettersLeft:
    """Return what may be left once between `first` and `last` more letters are used."""
    fewest, most = letters.fewest - last, letters.most - first
    return LettersLeft(fewest=fewest, most=most, free=letters.free, floor=letters.floor)


@inline
def most_to_gain(rules: TileRules, one: LettersLeft, other: LettersLeft) -> int:
    """Return the most that a path can add: the best pair all the way, and gaps for the rest."""
    pairs = min(one.most, other.most)
    unpaired = max(
        0 if one.free else one.fewest - pairs, 0 if other.free else other.fewest - pairs, 0
    )
    return NEVER if pairs < 0 else pairs * rules.best - unpaired * rules.extend


@helper
def is_promising(
    cells: Cells,
    rules: TileRules,
    border: Border,
    width: int,
    rows: LettersLeft,
    columns: LettersLeft,
    threshold: int,
) -> bool:
    """Return whether a path through a border could be optimal and reach `threshold`.

    It is a top border of `width`, or a left border if that is 0. It is tested a run of cells at a
    time: no G in a run is more than an opening above that of its last cell.
    """
    if border.last == NEVER:
        return False
    along, across = (columns, rows) if width else (rows, columns)
    run = width // lanes(cells) if width else _ROWS_PER_RUN
    for k in range((border.length + run - 1) // run):
        first, last = k * run, min((k + 1) * run, border.length)
        at = border.at + (width - lanes(cells) + k if width else last)
        score = cells[at] + border.base + rules.opening - first * rules.extend
        # Paths that tie must survive, so only a bound strictly below the threshold may skip a tile.
        gain = most_to_gain(rules, after(along, first, last), across)
        floor = max(along.floor + first * rules.best, across.floor)
        if score >= max(threshold - gain, floor):
            return True
    return False
