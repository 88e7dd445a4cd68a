"""A tree of distances drawn in characters, with branch lengths to scale."""

from edalign.distance.clades import leaf_label, read_clades, walk
from edalign.distance.result import Distances


def leaf_order(distances: Distances) -> list[int]:
    """Return the indices of the sequences in the order in which `draw_tree` shows them."""
    if distances.newick is None:
        return list(range(len(distances.names)))
    index = {leaf_label(name): number for number, name in enumerate(distances.names)}
    return [index[clade.name] for clade, _ in walk(read_clades(distances)) if not clade.clades]


def draw_tree(distances: Distances, width: int = 72) -> list[str]:
    """Return a line for each leaf and one between each two, then the scale; or none, if no tree.

    Branches get what the names leave of `width`, and at least a third. Forks that are less than
    a character apart are drawn as one, and a negative branch has no length.
    """
    if distances.newick is None:
        return []
    nodes = list(walk(read_clades(distances)))
    leaves = [clade for clade, _ in nodes if not clade.clades]
    room = max(width - 3 - max(len(leaf.name) for leaf in leaves), width // 3, 1)
    deepest = max(depth for _, depth in nodes)
    column = {clade: round(depth * room / deepest) if deepest else 0 for clade, depth in nodes}
    line = {leaf: 2 * number for number, leaf in enumerate(leaves)}
    canvas = [[" "] * (room + 2) for _ in range(2 * len(leaves) - 1)]
    for clade, _ in reversed(nodes):
        if clade.clades:
            left = column[clade]
            clade.clades = [
                branch
                for child in clade.clades
                for branch in (child.clades if child.clades and column[child] == left else [child])
            ]
            top, bottom = line[clade.clades[0]], line[clade.clades[-1]]
            line[clade] = (top + bottom) // 2
            for row in range(top, bottom):
                canvas[row][left] = "|"
            for child in clade.clades:
                right = column[child] + (0 if child.clades else 2)
                canvas[line[child]][left:right] = "+".ljust(right - left, "-")
    lines = ["".join(row).rstrip() for row in canvas]
    for leaf in leaves:
        lines[line[leaf]] += f" {leaf.name}"
    scale = f"{deepest:,.0f}" if deepest >= 1000 else f"{deepest:.3g}"
    return [*lines, "", f"|{'-' * (room - 1)}| {scale}"] if deepest else lines
