"""A pass over the stripes, which computes the tiles that could lie on a path to the goal.

Threads take stripes in turn, and each keeps at least a panel behind the stripe before its own.
"""

from edalign.alignment.graph import NO_GRAPH_NODE, ROW_BUFFERS
from edalign.alignment.methods.tiled.kernels.bounds import (
    after,
    is_promising,
    most_to_gain,
    rest_before,
)
from edalign.alignment.methods.tiled.kernels.edges import (
    Edge,
    base_for,
    copy_edge,
    join_edges,
    write_origin_column,
    write_origin_row,
)
from edalign.alignment.methods.tiled.kernels.ends import (
    offer_highest,
    offer_last_column,
    offer_last_row,
)
from edalign.alignment.methods.tiled.kernels.layout import (
    FINISHED,
    Desk,
    Goal,
    Grid,
    frontier_at,
    log_at,
)
from edalign.alignment.methods.tiled.kernels.profiles import logged_tile
from edalign.alignment.methods.tiled.kernels.rows import NOWHERE, fill_tile
from edalign.alignment.problem import NEVER
from edalign.native.atomics import claim, observe, publish, wait_for
from edalign.native.jit import inline, kernel

ROW_EFFORT = 512
"""Starting a row of a tile takes about as long as this many cells."""


@kernel
def sweep(grid: Grid, desk: Desk, goal: Goal, most_tiles: int, most_effort: int) -> None:
    """Compute whole stripes, until the goal's is done or this thread has done its share."""
    tally = desk.tally[0]
    most_tiles, most_effort = tally.logged + most_tiles, tally.effort + most_effort
    while tally.logged < most_tiles and tally.effort < most_effort:
        s = claim(grid.passed, len(grid.stripes))
        if s > goal.rows.block:
            return
        _sweep_stripe(grid, desk, goal, s)
        tally.effort += ROW_EFFORT
        if s == goal.rows.block and goal.seeks_end and not grid.rules.local:
            offer_last_row(grid, desk, goal)


@inline
def _sweep_stripe(grid: Grid, desk: Desk, goal: Goal, s: int) -> None:
    stripe, spans = grid.stripes[s], grid.spans
    first, last = 1, goal.columns.block
    if s:
        wait_for(grid.passed, s - 1, 1)
        first = spans[stripe.source, 0]
    if stripe.other != NO_GRAPH_NODE:
        first = min(first, spans[stripe.other, 0])
    if stripe.length:
        for register in range(ROW_BUFFERS):
            desk.side_marks[register].last = NEVER
        leftmost = 1
        if len(goal.corridor):
            leftmost, last = goal.corridor[s, 0], min(last, goal.corridor[s, 1])
        from_origin = leftmost <= 1 and _start_at_origin(grid, desk, goal, s)
        first = 1 if from_origin else max(first, leftmost)

    spans[s, 0], spans[s, 1] = FINISHED, 0
    for p in range(first, last + 1):
        edge = _compute(grid, desk, goal, s, p)
        mark = grid.marks[stripe.row_buffer, p]
        mark.base, mark.last = edge.base, edge.last
        if edge.last > NEVER:
            spans[s, 0], spans[s, 1] = min(spans[s, 0], p), p
        elif grid.panels[p].solid and _nothing_above(grid, s, p):
            break
        # The next stripe reads where this one's span starts, so it must wait until that is known.
        if spans[s, 1]:
            publish(grid.passed, s, p + 1)
    if s:
        wait_for(grid.passed, s - 1, FINISHED)
    publish(grid.passed, s, FINISHED)


@inline
def _nothing_above(grid: Grid, s: int, p: int) -> bool:
    """Whether the sources of stripe `s` have computed nothing to the right of panel `p`."""
    stripe = grid.stripes[s]
    other = stripe.source if stripe.other == NO_GRAPH_NODE else stripe.other
    finished = observe(grid.passed, s - 1) == FINISHED
    return finished and max(grid.spans[stripe.source, 1], grid.spans[other, 1]) <= p


@inline
def _start_at_origin(grid: Grid, desk: Desk, goal: Goal, s: int) -> bool:
    """Give stripe `s` the origin's column as a left edge, and return True, if it is promising."""
    stripe = grid.stripes[s]
    edge = write_origin_column(grid.cells, grid.rules, stripe, desk.sides, grid.height)
    rows, columns = rest_before(stripe, goal.rows), rest_before(grid.panels[0], goal.columns)
    if not is_promising(grid.cells, grid.rules, edge, 0, rows, columns, _threshold(desk, goal)):
        return False
    _set_side(grid, desk, goal, s, 0, edge)
    return True


@inline
def _compute(grid: Grid, desk: Desk, goal: Goal, s: int, p: int) -> Edge:
    """Compute or skip the tile of stripe `s` and panel `p`, and return its bottom edge."""
    stripe, panel = grid.stripes[s], grid.panels[p]
    bottom = frontier_at(grid.offsets, stripe.row_buffer, p)
    width = grid.offsets[p + 1] - grid.offsets[p]
    if s == 0:
        return write_origin_row(grid.cells, grid.rules, panel, bottom, width)
    wait_for(grid.passed, s - 1, p + 1)

    top = _top(grid, stripe.source, p)
    if stripe.other != NO_GRAPH_NODE:
        other = _top(grid, stripe.other, p)
        if max(top.last, other.last) == NEVER:
            return top
        slot = _log(desk, s, p)
        logged = log_at(grid, desk, slot)[0]
        joined = join_edges(grid.cells, grid.rules, top, other, logged, bottom, width)
        # Where two joins cross there are no cells, and the log keeps the one score instead.
        desk.entries[slot].base = joined.base if width else top.last
        return joined

    left = _side(grid, desk, panel.source, stripe.length)
    right = Edge(desk.sides + 2 * panel.row_buffer * grid.height, 0, NEVER, stripe.length)
    if panel.other != NO_GRAPH_NODE:
        other = _side(grid, desk, panel.other, stripe.length)
        if max(left.last, other.last) > NEVER:
            slot = _log(desk, s, p)
            logged = log_at(grid, desk, slot)[1]
            right = join_edges(grid.cells, grid.rules, left, other, logged, right.at, grid.height)
            desk.entries[slot].base = right.base
    else:
        right = _fill_if_promising(grid, desk, goal, (s, p), top, left, bottom, right)
    _set_side(grid, desk, goal, s, p, right)
    base = right.base + (panel.length - stripe.length) * grid.rules.extend
    return Edge(bottom, base, right.last, panel.length)


@inline
def _fill_if_promising(
    grid: Grid,
    desk: Desk,
    goal: Goal,
    place: tuple[int, int],
    top: Edge,
    left: Edge,
    bottom: int,
    right: Edge,
) -> Edge:
    """Return the tile's right edge; if the tile is skipped, that is `right` as it came."""
    cells, rules, (s, p) = grid.cells, grid.rules, place
    rows = rest_before(grid.stripes[s], goal.rows)
    columns = rest_before(grid.panels[p], goal.columns)
    width, threshold = grid.offsets[p + 1] - grid.offsets[p], _threshold(desk, goal)
    if not (
        is_promising(cells, rules, top, width, columns, rows, threshold)
        or is_promising(cells, rules, left, 0, rows, columns, threshold)
    ):
        return right

    base, local = base_for(rules, top, left), False
    if rules.local:
        base = max(base, (top.length + left.length) * rules.extend - rules.ceiling)
        anywhere = after(rows, 0, left.length), after(columns, 0, top.length)
        may_start = most_to_gain(rules, *anywhere) >= threshold
        may_end = goal.seeks_end and base + rules.ceiling + left.length * rules.best >= threshold
        local = may_start or may_end
    slot = _log(desk, s, p)
    desk.entries[slot].base = base
    tile = logged_tile(grid, desk, slot)
    copy_edge(cells, top, tile.top, base, width)
    copy_edge(cells, left, tile.left, base, grid.height)
    outputs = bottom, right.at, NOWHERE
    highest = fill_tile(cells, grid.row_codes, rules, tile, grid.height, outputs, local)
    desk.tally[0].cells += tile.rows * tile.columns
    desk.tally[0].effort += tile.rows * (width + ROW_EFFORT)

    if local and goal.seeks_end and highest >= max(threshold, 1):
        if len(goal.corridor):
            desk.end[0].score = highest  # A corridor is searched for its score alone.
        else:
            kept = desk.scratch + 2 * (grid.width + grid.height)
            fill_tile(
                cells, grid.row_codes, rules, tile, grid.height, (bottom, right.at, kept), local
            )
            offer_highest(grid, desk, tile, kept, highest, s, p)
    base -= tile.columns * rules.extend
    last = cells[right.at + tile.rows] + base - tile.rows * rules.extend
    return Edge(right.at, base, last, tile.rows)


@inline
def _threshold(desk: Desk, goal: Goal) -> int:
    return max(goal.threshold, desk.end[0].score) if goal.seeks_end else goal.threshold


@inline
def _top(grid: Grid, s: int, p: int) -> Edge:
    """The bottom edge that stripe `s` left in panel `p`."""
    register = grid.stripes[s].row_buffer
    mark = grid.marks[register, p]
    last = mark.last if grid.spans[s, 0] <= p <= grid.spans[s, 1] else NEVER
    return Edge(frontier_at(grid.offsets, register, p), mark.base, last, grid.panels[p].length)


@inline
def _side(grid: Grid, desk: Desk, p: int, rows: int) -> Edge:
    """The right edge that panel `p` left in this stripe."""
    register = grid.panels[p].row_buffer
    mark = desk.side_marks[register]
    return Edge(desk.sides + 2 * register * grid.height, mark.base, mark.last, rows)


@inline
def _set_side(grid: Grid, desk: Desk, goal: Goal, s: int, p: int, edge: Edge) -> None:
    mark = desk.side_marks[grid.panels[p].row_buffer]
    mark.base, mark.last = edge.base, edge.last
    is_last = p == goal.columns.block and edge.last > NEVER
    if is_last and goal.seeks_end and goal.rows.free and not grid.rules.local:
        offer_last_column(grid, desk, s, edge)


@inline
def _log(desk: Desk, s: int, p: int) -> int:
    slot = desk.tally[0].logged % len(desk.entries)
    desk.tally[0].logged += 1
    desk.entries[slot].stripe, desk.entries[slot].panel = s, p
    return slot
