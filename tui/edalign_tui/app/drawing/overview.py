"""What stands around the alignment: the strip of identity, and the facts about one column."""

from rich.text import Text

from edalign.text import escape_controls
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.blocks import EMPTY, KIND_STYLES
from edalign_tui.app.drawing.columns import OVERHANG, Columns, Group, Row

_LEVELS = "▁▂▃▄▅▆▇"
_KINDS = {"=": "match", "X": "mismatch", "I": "insertion", "D": "deletion", OVERHANG: "overhang"}
_LONGEST_ALTERNATIVE = 24


def _level(identity: float | None) -> tuple[str, str]:
    if identity is None:
        return "·", ink.MUTED
    if identity == 1:
        return "█", ink.GOOD
    # Squared, so that the range in which related sequences lie gets most of the levels.
    style = ink.GOOD if identity >= 0.9 else ink.WARNING if identity >= 0.7 else ink.BAD
    return _LEVELS[int(identity**2 * len(_LEVELS))], style


def strip_columns(cell: int, width: int, total: int) -> range:
    """Return the columns that one cell of the strip stands for."""
    start = cell * total // width
    return range(start, max((cell + 1) * total // width, start + 1))


def draw_overview(columns: Columns, in_sight: range, cursor: int, width: int) -> list[Text]:
    """Draw identity along the whole alignment, and below it the part in sight."""
    strip, window = Text(), Text()
    for cell in range(width):
        part = strip_columns(cell, width, len(columns))
        strip.append(*_level(columns.identity(part.start, part.stop)))
        if cursor in part and "▲" not in window.plain:
            window.append("▲", ink.ACCENT)
        elif part.start < in_sight.stop and in_sight.start < part.stop:
            window.append("━", ink.ACCENT)
        else:
            window.append("─", ink.MUTED)
    return [strip, window]


def _letter(label: str, row: Row, column: int) -> Text:
    position = row.position(column)
    place = "–" if position is None else f"{position:,} {row.text[column].upper()}"
    if position is not None and row.span.record.origin:
        locus = row.span.liftover.locus(position - 1, position)
        place += f" ({escape_controls(locus.name[:16])}:{locus.end})" * (locus.start < locus.end)
    return Text.assemble((f"{label} ", ink.MUTED), f"{place}  ")


def _group(label: str, row: Row, group: Group) -> Text:
    line = Text.assemble((f"{label} group {group.number + 1:,}: ", ink.GROUP))
    order = sorted(range(len(group.alternatives)), key=lambda index: index != group.taken)
    names = [group.alternatives[index] or EMPTY for index in order]
    names = [
        name if len(name) <= _LONGEST_ALTERNATIVE else f"{name[:12]}… ({len(name):,} letters)"
        for name in names
    ]
    line.append(Text.assemble("took ", (names[0], ink.STRONG), ", not ", ", ".join(names[1:])))
    if (origin := row.span.record.origin) and origin.variants:
        variants = " ".join(map(str, origin.variants[group.number][group.taken]))
        line.append(f"  {escape_controls(variants)}", ink.GROUP)
    return line


def describe_column(columns: Columns, column: int) -> list[Text]:
    """Return a line on the column itself, and one for each group that it lies in."""
    kind = columns.kinds[column]
    rows = {"query": columns.query, "target": columns.target}
    first = Text.assemble(
        *(_letter(label, row, column) for label, row in rows.items()),
        (_KINDS[kind], KIND_STYLES[kind]),
    )
    passed = int(columns.differences.searchsorted(column, "right"))
    if kind in "XID":
        first.append(f"  difference {passed:,} of {len(columns.differences):,}", ink.MUTED)
    groups = [
        _group(label, row, group)
        for label, row in rows.items()
        for group in row.groups(column, column + 1)
    ]
    return [first, *groups]
