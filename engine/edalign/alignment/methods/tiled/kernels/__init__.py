"""The numba kernels of `auto`.

The matrix is cut into tiles: a block of the rows' track (a stripe) by a block of the columns' (a
panel). A tile is computed from its top and left edges alone, and only if one of them could lie on
a good enough path.

Inside a tile, the cell in row i and column j with score H is held as

    G = H + (i + j) * extend - base

so that a gap extends for nothing, and a base per tile keeps G within a few bits at any length.

Every value is a lower bound on the true score of its cell, and is exact on every optimal path.
That is all the traceback needs, and it is why an edge that was skipped, or that lies far below the
base, may simply be raised to G = 0: `Rules.ceiling` is more than true scores can differ in a tile.
"""
