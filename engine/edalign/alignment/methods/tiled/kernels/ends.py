"""Finding the cell where the best path ends."""

from edalign.alignment.graph import (
    NO_GRAPH_NODE,
    GraphNode,
    local_end_key,
    query_end_key,
    target_end_key,
)
from edalign.alignment.methods.tiled.kernels.edges import Edge, origin_score
from edalign.alignment.methods.tiled.kernels.layout import (
    Desk,
    Goal,
    Grid,
    Tile,
    frontier_at,
    striped,
)
from edalign.alignment.problem import NEVER
from edalign.native.jit import helper, inline
from edalign.native.simd import lanes, lanes_above, load, splat


@inline
def offer(end: GraphNode, score: int, key: int, cell: tuple[int, int, int, int]) -> None:
    if score > end.score or (score == end.score and key > end.key):
        end.score, end.key = score, key
        end.stripe, end.row, end.panel, end.column = cell


@inline
def _key(block: GraphNode, used: int, is_query: bool) -> int:
    return query_end_key(block, used) if is_query else target_end_key(block, used)


@inline
def offer_last_column(grid: Grid, desk: Desk, s: int, edge: Edge) -> None:
    """Offer each row of stripe `s`, whose edge in the last column is `edge`."""
    p, end = len(grid.panels) - 1, desk.end[0]
    for i in range(1, edge.length + 1):
        score = grid.cells[edge.at + i] + edge.base - i * grid.rules.extend
        if score >= end.score:
            key = _key(grid.stripes[s], i, grid.rules.transposed)
            offer(end, score, key, (s, i, p, grid.panels[p].length))


@inline
def offer_highest(
    grid: Grid, desk: Desk, tile: Tile, kept: int, score: int, s: int, p: int
) -> None:
    """Offer the first cell of a tile that has `score`, its highest. Its rows are at `kept`."""
    cells, step = grid.cells, lanes(grid.cells)
    for i in range(1, tile.rows + 1):
        just_below = splat(cells, score - 1 - tile.base + i * grid.rules.extend)
        row, found = kept + i * tile.width, 0
        for k in range(0, tile.width, step):
            scores = load(cells, row + k) - load(cells, tile.profile - tile.width + k)
            found |= lanes_above(scores, just_below)
        for j in range(1, tile.columns + 1 if found else 0):
            here = cells[row + striped(j, tile.width, step)] + tile.base
            if here - (i + j) * grid.rules.extend == score:
                key = local_end_key(grid.stripes[s], i, grid.panels[p], j)
                offer(desk.end[0], score, key, (s, i, p, j))
                return


@helper
def offer_last_row(grid: Grid, desk: Desk, goal: Goal) -> None:
    """Once the last stripe is done, offer its cells, and the ends on the origin's edges."""
    rules, end = grid.rules, desk.end[0]
    s, last_panel = goal.rows.block, goal.columns.block
    stripe = grid.stripes[s]
    if goal.rows.free:
        score = origin_score(rules, goal.columns.shortest, rules.columns_start_free)
        cell = 0, 0, last_panel, grid.panels[last_panel].length
        offer(end, score, _key(grid.stripes[0], 0, rules.transposed), cell)

    corner = origin_score(rules, stripe.shortest, rules.rows_start_free)
    if goal.columns.free:
        offer(end, corner, _key(grid.panels[0], 0, not rules.transposed), (s, stripe.length, 0, 0))
    if last_panel:
        reached = grid.spans[s, 1] == last_panel
        corner = grid.marks[stripe.row_buffer, last_panel].last if reached else NEVER
    if not (goal.columns.free if rules.transposed else goal.rows.free):
        offer(end, corner, 0, (s, stripe.length, last_panel, grid.panels[last_panel].length))

    for p in range(grid.spans[s, 0], grid.spans[s, 1] + 1 if goal.columns.free else 0):
        mark, panel = grid.marks[stripe.row_buffer, p], grid.panels[p]
        highest = mark.last + panel.length * rules.extend + rules.opening
        if highest < end.score or mark.last == NEVER or panel.other != NO_GRAPH_NODE:
            continue
        at, step = frontier_at(grid.offsets, stripe.row_buffer, p), lanes(grid.cells)
        run = (grid.offsets[p + 1] - grid.offsets[p]) // step
        for lane in range(step):
            highest = grid.cells[at + (run - 1) * step + lane] + mark.base + rules.opening
            if highest - lane * run * rules.extend < end.score:
                continue
            for k in range(min(run, panel.length - lane * run)):
                j = lane * run + k + 1
                score = grid.cells[at + k * step + lane] + mark.base - j * rules.extend
                if score >= end.score:
                    offer(
                        end, score, _key(panel, j, not rules.transposed), (s, stripe.length, p, j)
                    )
