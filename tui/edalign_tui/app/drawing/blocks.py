"""An alignment is laid out in columns here, and wrapped into blocks that fit the screen."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from rich.text import Text

from edalign import Alignment, EDString
from edalign.interface import Span, Variant, reverse_complement, similar_residues
from edalign_tui.app.drawing import styles

FLANK = 12
"""This many overhanging letters are shown at each end."""

OVERHANG = " "
SIMILAR = "+"
"""This kind of column is a mismatch of residues that the matrix scores above 0."""

EMPTY = "ε"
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


class PlacedGroup(NamedTuple):
    """A group of an ED-string lies on the columns `start:end`, or on none if it is taken empty."""

    number: int
    start: int
    end: int
    alternatives: tuple[str, ...]
    taken: int
    variants: tuple[Variant, ...] = ()
    """These spell the alternative that is taken, if it is not the reference's."""


def _oriented(letters: str, reverse: bool) -> str:
    return reverse_complement(letters) if reverse else letters


def _flanks(span: Span, reverse: bool) -> tuple[str, str]:
    """Return the letters just before and after the span, as the alignment reads them."""
    before = span.spelling[max(span.start - FLANK, 0) : span.start]
    after = span.spelling[span.end : span.end + FLANK]
    if span.crosses_origin:
        rest = span.spelling[span.end - span.length : span.start]
        before, after = rest[FLANK:][-FLANK:], rest[:FLANK]
    if reverse:
        before, after = reverse_complement(after), reverse_complement(before)
    return before.lower(), after.lower()


class AlignedRow:
    """This is one sequence of the alignment. Its `text` has a character for each column."""

    def __init__(self, span: Span, reverse: bool, text: str, is_letter: np.ndarray, lead: int):
        self.span, self.reverse, self.text, self.is_letter = span, reverse, text, is_letter
        self._letter_columns = np.flatnonzero(is_letter)
        # The position, from 0 on the forward strand, of the first letter shown.
        self._first = span.end + lead - 1 if reverse else span.start - lead
        self._choices = dict(span.choices)
        self._group_numbers, self._group_starts, self._group_ends = self._place_groups()

    @property
    def has_groups(self) -> bool:
        return len(self._group_numbers) > 0

    def position(self, column: int) -> int | None:
        """Return the position, from 1, of the letter in a column, or None at a gap."""
        if not self.is_letter[column]:
            return None
        index = int(self._letter_columns.searchsorted(column))
        return (self._first + (-index if self.reverse else index)) % self.span.length + 1

    def column(self, position: int) -> int | None:
        """Return the column of a position, from 1, or None if it is not shown."""
        index = (position - 1 - self._first) * (-1 if self.reverse else 1)
        if self.span.crosses_origin:
            index = index % self.span.length if 0 < position <= self.span.length else -1
        return int(self._letter_columns[index]) if 0 <= index < len(self._letter_columns) else None

    def find(self, letters: str) -> list[tuple[int, int]]:
        """Return the columns, first and past the last, of each occurrence, across gaps."""
        text = np.frombuffer(self.text.upper().encode(), np.uint8)[self.is_letter]
        solid, found = text.tobytes().decode(), []
        start = solid.find(letters)
        while start >= 0:
            found.append(start)
            start = solid.find(letters, start + 1)
        starts = np.array(found, np.int64)
        ends = self._letter_columns[starts + len(letters) - 1] + 1
        return list(zip(self._letter_columns[starts].tolist(), ends.tolist(), strict=True))

    @property
    def group_columns(self) -> np.ndarray:
        return self._group_starts

    def groups(self, start: int, end: int) -> Iterator[PlacedGroup]:
        """Yield the groups that touch the columns `start:end`."""
        sequence = self.span.record.sequence
        if not isinstance(sequence, EDString):
            return
        first = min(
            self._group_ends.searchsorted(start, "right"), self._group_starts.searchsorted(start)
        )
        for index in range(first, self._group_starts.searchsorted(end)):
            number = int(self._group_numbers[index])
            alternatives = sequence.alternatives(sequence.group_segments[number])
            taken, origin = self._choices.get(number, 0), self.span.record.origin
            yield PlacedGroup(
                number,
                int(self._group_starts[index]),
                int(self._group_ends[index]),
                tuple(_oriented(alternative, self.reverse) for alternative in alternatives),
                taken,
                origin.variants[number][taken] if origin and origin.variants else (),
            )

    def _place_groups(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the numbers and the columns of the groups that are shown, from left to right."""
        sequence, columns = self.span.record.sequence, self._letter_columns
        if not isinstance(sequence, EDString) or not len(columns):
            return (np.empty(0, np.int64),) * 3
        offsets = sequence.offsets(self.span.choices) - self._first
        starts, ends = offsets[sequence.group_segments], offsets[sequence.group_segments + 1]
        numbers = np.arange(len(starts))
        if self.span.crosses_origin:
            numbers = np.tile(numbers, 2)
            starts, ends = (np.append(one, one + self.span.length) for one in (starts, ends))
        if self.reverse:
            numbers, starts, ends = numbers[::-1], 1 - ends[::-1], 1 - starts[::-1]
        empty = starts == ends
        shown = (ends + empty > 0) & (starts - empty < len(columns))
        first = columns[starts.clip(0, len(columns) - 1)]
        past = np.where(empty, first, columns[(ends - 1).clip(0, len(columns) - 1)] + 1)
        return numbers[shown], first[shown], past[shown]


class AlignmentColumns:
    """The columns of an alignment lie between a few overhanging letters in lower case."""

    def __init__(self, alignment: Alignment) -> None:
        self.alignment = alignment
        sides = (alignment.query, alignment.strand == "-", "D"), (alignment.target, False, "I")
        flanks = [_flanks(span, reverse) for span, reverse, _ in sides]
        self.start = max(len(before) for before, _ in flanks)
        self.end = self.start + alignment.columns
        total = self.end + max(len(after) for _, after in flanks)
        kinds = "".join(kind * size for size, kind in alignment.operations)
        self.kinds = (OVERHANG * self.start + kinds).ljust(total, OVERHANG)
        codes = np.frombuffer(self.kinds.encode(), np.uint8)

        rows = []
        for (span, reverse, gap), (before, after), aligned in zip(
            sides, flanks, alignment.rows(), strict=True
        ):
            is_letter = codes != ord(gap)
            is_letter[: self.start - len(before)] = is_letter[self.end + len(after) :] = False
            text = (before.rjust(self.start) + aligned + after).ljust(total)
            rows.append(AlignedRow(span, reverse, text, is_letter, len(before)))
        self.query, self.target = rows

        differs = (codes != ord("=")) & (codes != ord(OVERHANG))
        self.differences = np.flatnonzero(differs & (np.diff(codes, prepend=0) != 0))
        """These are the first columns of the runs of mismatches, insertions or deletions."""
        self.group_columns = np.union1d(self.query.group_columns, self.target.group_columns)
        self._similar = (
            similar_residues(alignment.scoring) if alignment.alphabet == "protein" else frozenset()
        )
        self._edits_before = np.concatenate(([0], np.cumsum(differs)))

    def __len__(self) -> int:
        return len(self.kinds)

    def kind(self, column: int) -> str:
        """Return a column's CIGAR operation, or else `OVERHANG` or `SIMILAR`."""
        kind, pair = self.kinds[column], (self.query.text[column], self.target.text[column])
        return SIMILAR if kind == "X" and pair in self._similar else kind

    def of_variant(self, variant: Variant) -> range:
        """Return the columns of the group in which the alignment takes a variant."""
        groups = (one for row in (self.target, self.query) for one in row.groups(0, len(self)))
        found = next((group for group in groups if variant in group.variants), None)
        return range(found.start, found.end) if found else range(self.start, self.start)

    def of_query_letters(self, letters: range) -> range:
        """Return the columns of some letters of the query, from 0, with the gaps among them."""
        ends = [self.query.column(letter + 1) or 0 for letter in (letters[0], letters[-1])]
        start, end = min(ends), max(ends) + 1
        # A deletion at either end of the alignment has a letter on one side only.
        if set(self.kinds[self.start : start]) == {"D"}:
            start = self.start
        return range(start, self.end if set(self.kinds[end : self.end]) == {"D"} else end)

    def as_fasta(self, part: range) -> str:
        """Return some columns with their gaps. Each name has the range of its letters."""
        records = []
        for row in self.query, self.target:
            places = [place for place in map(row.position, part) if place]
            places = places[::-1] if row.reverse else places
            where = f":{places[0]}-{places[-1]}" if places else ""
            strand = " reverse complement" if row.reverse else ""
            letters = row.text[part.start : part.stop].replace(" ", "-")
            records.append(f">{row.span.name}{where}{strand}\n{letters}\n")
        return "".join(records)

    def identity(self, start: int, end: int) -> float | None:
        """Return the share of matches in the columns `start:end`, or None in an overhang."""
        start, end = max(start, self.start), min(end, self.end)
        if end <= start:
            return None
        return 1 - int(self._edits_before[end] - self._edits_before[start]) / (end - start)

    def after_letters(self, query_letters: int, target_letters: int) -> int:
        """Return the column at which the path has passed so many letters of each sequence."""
        query, target = self.alignment.query, self.alignment.target
        query_start = query.length - query.end if self.query.reverse else query.start
        column = self.start
        for row, count in (
            (self.query, query_letters - query_start),
            (self.target, target_letters - target.start),
        ):
            aligned = np.flatnonzero(row.is_letter[self.start : self.end])[: max(count, 0)]
            if len(aligned):
                column = max(column, self.start + int(aligned[-1]) + 1)
        return column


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


class AlignmentBlocks:
    """This wraps `columns` into blocks of equal height, for a given width of screen."""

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

    def line(self, block: int, line: int) -> Text:
        start = block * self.width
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
    blocks, lines = AlignmentBlocks(columns, width), list[Text]()
    for start in part[:: blocks.width][: (height + 1) // 4]:
        end = min(start + blocks.width, part.stop)
        lines += [*(blocks.lines[index](start, end) for index in blocks.letter_lines), Text()]
    return lines
