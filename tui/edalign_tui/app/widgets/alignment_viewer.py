"""The alignment viewer has a strip of identity, the wrapped columns, and a line on the cursor."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from rich.text import Text
from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from edalign import OptionError
from edalign.interface import escape_controls, plural
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.columns import (
    EMPTY,
    OVERHANG,
    SIMILAR,
    AlignedRow,
    AlignmentColumns,
    PlacedGroup,
)
from edalign_tui.app.drawing.wrapping import KIND_STYLES, WrappedAlignment
from edalign_tui.app.services.preferences import recall, remember
from edalign_tui.app.widgets.drawing_view import DrawingView, to_strip
from edalign_tui.app.widgets.prompts import PromptDialog

_LEVELS = "▁▂▃▄▅▆▇"
_KINDS = {
    "=": "match", "X": "mismatch", SIMILAR: "similar", "I": "insertion", "D": "deletion",
    OVERHANG: "overhang",
}  # fmt: skip
_LONGEST_ALTERNATIVE = 24

_PLACE = re.compile(r"\s*([qt]?)\s*(\d{1,12})\s*", re.IGNORECASE)


def _level(identity: float | None) -> tuple[str, str]:
    if identity is None:
        return "·", styles.MUTED
    if identity == 1:
        return "█", styles.GOOD
    # Squared, so that the range in which related sequences lie gets most of the levels.
    style = styles.GOOD if identity >= 0.9 else styles.WARNING if identity >= 0.7 else styles.BAD
    return _LEVELS[int(identity**2 * len(_LEVELS))], style


def strip_columns(cell: int, width: int, total: int) -> range:
    """Return the columns that one cell of the strip stands for."""
    start = cell * total // width
    return range(start, max((cell + 1) * total // width, start + 1))


def draw_overview(
    columns: AlignmentColumns, in_sight: range, cursor: int, width: int
) -> list[Text]:
    """Draw identity along the whole alignment, and below it the part in sight."""
    strip, window = Text(), Text()
    for cell in range(width):
        part = strip_columns(cell, width, len(columns))
        strip.append(*_level(columns.identity(part.start, part.stop)))
        if cursor in part and "▲" not in window.plain:
            window.append("▲", styles.ACCENT)
        elif part.start < in_sight.stop and in_sight.start < part.stop:
            window.append("━", styles.ACCENT)
        else:
            window.append("─", styles.MUTED)
    return [strip, window]


def _letter(label: str, row: AlignedRow, column: int) -> Text:
    position = row.position(column)
    place = "–" if position is None else f"{position:,} {row.text[column].upper()}"
    if position is not None and row.span.record.origin:
        locus = row.span.liftover.locus(position - 1, position)
        place += f" ({escape_controls(locus.name[:16])}:{locus.end})" * (locus.start < locus.end)
    return Text.assemble((f"{label} ", styles.MUTED), f"{place}  ")


def _group(label: str, row: AlignedRow, group: PlacedGroup) -> Text:
    line = Text.assemble((f"{label} group {group.number + 1:,}: ", styles.GROUP))
    order = sorted(range(len(group.alternatives)), key=lambda index: index != group.taken)
    names = [group.alternatives[index] or EMPTY for index in order]
    names = [
        name if len(name) <= _LONGEST_ALTERNATIVE else f"{name[:12]}… ({len(name):,} letters)"
        for name in names
    ]
    line.append(Text.assemble("took ", (names[0], styles.STRONG), ", not ", ", ".join(names[1:])))
    if variants := " ".join(map(str, group.variants)):
        line.append(f"  {escape_controls(variants)}", styles.GROUP)
    return line


def describe_column(columns: AlignmentColumns, column: int) -> list[Text]:
    """Return a line on the column itself, and one for each group that it lies in."""
    kind = columns.kind(column)
    rows = {"query": columns.query, "target": columns.target}
    first = Text.assemble(
        *(_letter(label, row, column) for label, row in rows.items()),
        (_KINDS[kind], KIND_STYLES[kind]),
    )
    passed = int(columns.differences.searchsorted(column, "right"))
    if kind not in ("=", OVERHANG):
        first.append(f"  difference {passed:,} of {len(columns.differences):,}", styles.MUTED)
    groups = [
        _group(label, row, group)
        for label, row in rows.items()
        for group in row.groups(column, column + 1)
    ]
    return [first, *groups]


class AlignmentView(ScrollView, can_focus=True, inherit_bindings=False):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left,h", "move(-1, 0)", "Previous column", show=False),
        Binding("right,l", "move(1, 0)", "Next column", show=False),
        Binding("up,k", "move(0, -1)", "Block above", show=False),
        Binding("down,j", "move(0, 1)", "Block below", show=False),
        Binding("pageup", "page(-1)", "Page up", show=False),
        Binding("pagedown", "page(1)", "Page down", show=False),
        Binding("home", "first", "First column", show=False),
        Binding("end", "last", "Last column", show=False),
    ]

    @dataclass
    class Moved(Message):
        """The cursor has moved, or other columns have come into sight."""

    def __init__(self, columns: AlignmentColumns) -> None:
        super().__init__()
        self.columns = columns
        self.cursor = min(columns.start, len(columns) - 1)
        self.marked = range(0)
        self.anchor_column: int | None = None
        """While this is set, the columns from it to the cursor are marked."""
        self.by_residue = recall("residue colours", False)
        self._wrapped = WrappedAlignment(columns, 80)

    @property
    def in_sight(self) -> range:
        wrapped, top = self._wrapped, self.scroll_offset.y
        first, last = top // wrapped.height, (top + self.size.height - 1) // wrapped.height
        return range(first * wrapped.width, min((last + 1) * wrapped.width, len(self.columns)))

    def go_to(self, column: int, marked: range = range(0)) -> None:
        """Put the cursor on a column, and highlight the columns in `marked`."""
        self.cursor, self.marked = min(max(column, 0), len(self.columns) - 1), marked
        if (anchor := self.anchor_column) is not None:
            self.marked = range(min(anchor, self.cursor), max(anchor, self.cursor) + 1)
        wrapped, top = self._wrapped, self.scroll_offset.y
        start = self.cursor // wrapped.width * wrapped.height
        end = start + wrapped.height - 1
        if start < top or end > top + self.size.height:
            is_next = top <= start <= top + self.size.height + wrapped.height
            above = self._page - 1 if is_next else 0
            self.scroll_to(y=start - above * wrapped.height, animate=False, immediate=True)
        self.refresh()
        self.post_message(self.Moved())

    @property
    def _page(self) -> int:
        return max((self.size.height + 1) // self._wrapped.height, 1)

    def action_move(self, columns: int, paragraphs: int) -> None:
        self.go_to(self.cursor + columns + paragraphs * self._wrapped.width, self.marked)

    def action_page(self, pages: int) -> None:
        lines = pages * self._page * self._wrapped.height
        self.scroll_to(y=self.scroll_offset.y + lines, animate=False, immediate=True)
        self.action_move(0, pages * self._page)

    def action_first(self) -> None:
        self.go_to(self.columns.start)

    def action_last(self) -> None:
        self.go_to(self.columns.end - 1)

    def on_resize(self) -> None:
        self._wrapped = WrappedAlignment(self.columns, self.size.width - 1, self.by_residue)
        self.virtual_size = Size(0, self._wrapped.count * self._wrapped.height - 1)
        self.call_after_refresh(lambda: self.go_to(self.cursor, self.marked))

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        super().watch_scroll_y(old_value, new_value)
        self.post_message(self.Moved())

    def on_click(self, event: events.Click) -> None:
        if place := event.get_content_offset(self):
            wrapped = self._wrapped
            paragraph = (place.y + self.scroll_offset.y) // wrapped.height
            across = min(max(place.x - wrapped.gutter, 0), wrapped.width - 1)
            self.go_to(paragraph * wrapped.width + across)

    def render_line(self, y: int) -> Strip:
        wrapped = self._wrapped
        paragraph, index = divmod(y + self.scroll_offset.y, wrapped.height)
        line = wrapped.line(paragraph, index) if paragraph < wrapped.count else Text()
        if index in wrapped.letter_lines:
            first = paragraph * wrapped.width
            marks = (
                (self.marked, f"{styles.ACCENT} bold"),
                (range(self.cursor, self.cursor + 1), ""),
            )
            for columns, style in marks:
                start, end = max(columns.start - first, 0), min(columns.stop - first, wrapped.width)
                # A marked stretch shows on the match line, which leaves the cursor distinct.
                if start < end and (not style or index == wrapped.letter_lines[1]):
                    shift = wrapped.gutter
                    line.stylize(f"{style} {styles.CURSOR} not dim", start + shift, end + shift)
        return to_strip(self, line, self.size.width)


def _neighbour(places: Sequence[int] | np.ndarray, cursor: int, step: int) -> int:
    """Return the index of the place after or before the cursor, going round at the ends."""
    index = bisect_right(places, cursor) if step > 0 else bisect_left(places, cursor) - 1
    return index % len(places)


class AlignmentPanel(Vertical):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("n", "difference(1)", "Next diff", tooltip="Next difference"),
        Binding("p", "difference(-1)", "Previous difference", show=False),
        Binding("a", "group(1)", "Group", tooltip="Next group of alternatives"),
        Binding("A", "group(-1)", "Previous group of alternatives", show=False),
        Binding("g", "ask_position", "Go to", tooltip="Go to a position"),
        Binding("slash", "ask_letters", "Find", tooltip="Find letters in either sequence"),
        Binding("f", "found(1)", "Next occurrence", show=False),
        Binding("F", "found(-1)", "Previous occurrence", show=False),
        Binding("space", "select", "Start a range at the cursor, or drop it", show=False),
        Binding("c", "copy_range", "Copy the range, as aligned FASTA", show=False),
        Binding("r", "residue_colours", "Colour by residue, or by difference", show=False),
    ]

    def __init__(self, columns: AlignmentColumns) -> None:
        super().__init__()
        self.columns = columns
        self.view = AlignmentView(columns)
        self._overview, self._inspector = DrawingView(id="overview"), DrawingView(id="inspector")
        self._inspector.styles.height = 1 + columns.query.has_groups + columns.target.has_groups
        self._found: dict[int, int] = {}
        """This maps the first column of each occurrence that was found to its end."""
        self._starts: list[int] = []

    def compose(self) -> ComposeResult:
        yield from (self._overview, self.view, self._inspector)

    def export_text(self) -> str:
        return str(self.columns.alignment)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "residue_colours":
            return self.columns.alignment.alphabet in styles.RESIDUES
        return action != "group" or len(self.columns.group_columns) > 0

    @on(AlignmentView.Moved)
    def _follow_cursor(self) -> None:
        columns, view = self.columns, self.view
        lines = describe_column(columns, view.cursor)
        if view.marked and self._found.get(view.marked.start) == view.marked.stop:
            number = bisect_right(self._starts, view.marked.start)
            lines[0].append(f"  found {number:,} of {len(self._starts):,}")
        if view.anchor_column is not None:
            lines[0].append(f"  {len(view.marked):,} marked, c copies", styles.ACCENT)
        self._inspector.show(lambda width, height: lines)
        self._overview.show(
            lambda width, height: draw_overview(columns, view.in_sight, view.cursor, width)
        )

    @on(events.Click, "#overview")
    def _jump(self, event: events.Click) -> None:
        overview = self._overview
        if place := event.get_content_offset(overview):
            self.view.go_to(strip_columns(place.x, overview.size.width, len(self.columns)).start)

    def action_select(self) -> None:
        view = self.view
        view.anchor_column = view.cursor if view.anchor_column is None else None
        view.go_to(view.cursor)

    def action_copy_range(self) -> None:
        if not (marked := self.view.marked):
            self.notify("Press Space at one end of the range, move to the other, and press c.")
            return
        self.app.copy_to_clipboard(self.columns.as_fasta(marked))
        self.notify(f"{plural(len(marked), 'column')} sent to the terminal's clipboard.")
        self.view.anchor_column = None
        self.view.go_to(self.view.cursor, marked)

    def action_residue_colours(self) -> None:
        self.view.by_residue = not self.view.by_residue
        remember("residue colours", self.view.by_residue)
        self.view.on_resize()

    def action_difference(self, step: int) -> None:
        if len(places := self.columns.differences):
            self.view.go_to(int(places[_neighbour(places, self.view.cursor, step)]))
        else:
            self.notify("The aligned parts are identical.")

    def action_group(self, step: int) -> None:
        places = self.columns.group_columns
        self.view.go_to(int(places[_neighbour(places, self.view.cursor, step)]))

    def action_ask_position(self) -> None:
        hint = "A position in the target, such as 1200, or in the query, such as q1200."
        self.app.push_screen(PromptDialog("Go to", hint, self._column_at), self._go_to)

    def _column_at(self, text: str) -> int:
        if not (place := _PLACE.fullmatch(text.replace(",", ""))):
            raise OptionError("write a number, with q before it for the query")
        name = "query" if place[1].lower() == "q" else "target"
        row = getattr(self.columns, name)
        if (column := row.column(int(place[2]))) is None:
            raise OptionError(f"the {name} is aligned from {row.span.spell_range(' to ')}")
        return column

    def _go_to(self, column: int | None) -> None:
        if column is not None:
            self.view.go_to(column)

    def action_ask_letters(self) -> None:
        hint = "Letters of either sequence; gaps do not matter. Then f and F go on and back."
        self.app.push_screen(PromptDialog("Find", hint, self._occurrences), self._show_found)

    def _occurrences(self, text: str) -> list[tuple[int, int]]:
        if not (letters := "".join(text.split()).upper()):
            raise OptionError("type the letters to find")
        if not (found := {*self.columns.query.find(letters), *self.columns.target.find(letters)}):
            raise OptionError(f"{letters} is in neither sequence's aligned part")
        return sorted(found)

    def _show_found(self, found: list[tuple[int, int]] | None) -> None:
        if found:
            self._found = dict(found)
            self._starts = list(self._found)
            self.view.cursor -= 1
            self.action_found(1)

    def action_found(self, step: int) -> None:
        if not self._found:
            self.action_ask_letters()
            return
        start = self._starts[_neighbour(self._starts, self.view.cursor, step)]
        self.view.go_to(start, range(start, self._found[start]))
