"""The columns of an alignment are wrapped here into paragraphs that fit the screen."""

from collections.abc import Callable
from functools import partial

from rich.text import Text

from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.columns import (
    EMPTY,
    OVERHANG,
    SIMILAR,
    AlignedRow,
    AlignmentColumns,
    PlacedGroup,
)

KIND_STYLES = {
    "=": "",
    "X": f"bold {styles.BAD}",
    SIMILAR: styles.ACCENT,
    "I": f"bold {styles.WARNING}",
    "D": f"bold {styles.WARNING}",
    OVERHANG: styles.MUTED,
}
_MARKS = {"=": "|", "X": "×", SIMILAR: "+", "I": " ", "D": " ", OVERHANG: " "}
_LONGEST_NOTE = 28


def _note(group: PlacedGroup) -> str:
    """Return what else a group offers, such as `or CC,ε`."""
    others = ",".join(
        alternative or EMPTY
        for index, alternative in enumerate(group.alternatives)
        if index != group.taken
    )
    note = f"or {others}" if group.alternatives[group.taken] else f"{EMPTY} or {others}"
    note = f"ALT, {note}" if group.variants else note
    return note if len(note) <= _LONGEST_NOTE else note[: _LONGEST_NOTE - 1] + "…"


class WrappedAlignment:
    """This wraps `columns` into paragraphs of equal height, for a given width of screen."""

    def __init__(self, columns: AlignmentColumns, width: int, by_residue: bool = False) -> None:
        self.columns, self._room = columns, max(width, 1)
        self._residue_styles = (
            styles.RESIDUES.get(columns.alignment.alphabet) if by_residue else None
        )
        query, target = columns.query, columns.target
        self._digits = len(str(max(query.span.length, target.span.length)))
        self.gutter = len("target ") + self._digits + 1
        room = width - self.gutter - 1
        self.width = max(room - room % 5 if room >= 30 else room, 1)
        self.count = -(-len(columns) // self.width)
        self.lines: list[Callable[[int, int], Text]] = [
            partial(self._ruler, query, "╷"),
            *[partial(self._notes, query, "┌")] * query.has_groups,
            partial(self._letters, query, "query"),
            self._match_line,
            partial(self._letters, target, "target"),
            *[partial(self._notes, target, "└")] * target.has_groups,
            partial(self._ruler, target, "╵"),
            lambda start, end: Text(),
        ]
        self.height = len(self.lines)
        match_line = self.lines.index(self._match_line)
        self.letter_lines = range(match_line - 1, match_line + 2)

    def line(self, paragraph: int, line: int) -> Text:
        start = paragraph * self.width
        return self.lines[line](start, min(start + self.width, len(self.columns)))

    def _letters(self, row: AlignedRow, label: str, start: int, end: int) -> Text:
        first = next(filter(None, map(row.position, range(start, end))), "")
        text = Text.assemble((f"{label:<7}{first:>{self._digits}} ", styles.MUTED))
        if (colours := self._residue_styles) is None:
            text.append(self._coloured(row.text[start:end], start))
        else:
            for letter in row.text[start:end]:
                text.append(letter, colours.get(letter, styles.MUTED))
        shift = self.gutter - start
        for group in row.groups(start, end):
            style = f"bold underline {styles.GROUP}" if group.variants else "underline"
            text.stylize(style, max(group.start, start) + shift, group.end + shift)
        return text

    def _match_line(self, start: int, end: int) -> Text:
        columns = self.columns
        marks = "".join(
            ":" if kind == "=" and above != below and above + below not in "TUT" else _MARKS[kind]
            for kind, above, below in zip(
                map(columns.kind, range(start, end)),
                columns.query.text[start:end],
                columns.target.text[start:end],
                strict=True,
            )
        )
        line = Text(" " * self.gutter) + self._coloured(marks, start)
        line.highlight_regex(r"\|+", styles.MUTED)
        return line

    def _coloured(self, characters: str, start: int) -> Text:
        text = Text(characters)
        for offset, kind in enumerate(
            map(self.columns.kind, range(start, start + len(characters)))
        ):
            if kind != "=":
                text.stylize(KIND_STYLES[kind], offset, offset + 1)
        return text

    def _ruler(self, row: AlignedRow, tick: str, start: int, end: int) -> Text:
        line = ""
        for column in range(start, end):
            if (position := row.position(column)) and position % 10 == 0:
                room = self.gutter + column - start + 1 - len(line)
                label = f"{position}{tick}"
                line += (label if len(label) < room else tick).rjust(room)
        return Text(line, styles.MUTED)

    def _notes(self, row: AlignedRow, corner: str, start: int, end: int) -> Text:
        """Return each group's note, cut short where the next one begins."""
        line = Text(style=styles.GROUP)
        for group in row.groups(start, end):
            if group.start >= start:
                place = self.gutter + group.start - start
                if len(line) > place:
                    is_bare = corner in line.plain[place - 1 : place + 1]
                    line.truncate(place, overflow="crop" if is_bare else "ellipsis")
                line.pad_right(place - len(line))
                line.append(corner + _note(group))
        line.truncate(self._room, overflow="ellipsis")
        return line


def draw_excerpt(columns: AlignmentColumns, part: range, width: int, height: int) -> list[Text]:
    """Return the letters and the match line of some columns, as many as there is room for."""
    if not part:
        return [Text("An overhang: it costs nothing.", styles.MUTED)]
    wrapped, lines = WrappedAlignment(columns, width), list[Text]()
    for start in part[:: wrapped.width][: (height + 1) // 4]:
        end = min(start + wrapped.width, part.stop)
        lines += [*(wrapped.lines[index](start, end) for index in wrapped.letter_lines), Text()]
    return lines
