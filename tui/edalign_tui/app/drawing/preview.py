"""A first look at sequences, and at what is wrong with typed ones."""

from collections.abc import Iterator, Sequence

from rich.text import Text

from edalign.errors import InputError
from edalign.sequences.alphabets import detect_alphabet
from edalign.sequences.edstring import EDString
from edalign.sequences.record import Record
from edalign.text import escape_controls, plural
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.blocks import EMPTY

_CONTEXT = 30
_SAMPLE = 100_000


def count_groups(record: Record) -> int:
    return 0 if isinstance(record.sequence, str) else record.sequence.group_count


def summarise(records: Sequence[Record]) -> str:
    parts = [plural(len(records), "record")] if len(records) != 1 else []
    parts.append(plural(sum(map(len, records)), "letter"))
    parts.append(detect_alphabet(*(record.letters[:_SAMPLE] for record in records)))
    if groups := sum(map(count_groups, records)):
        parts.append(f"ED-string with {plural(groups, 'group')}")
    return ", ".join(parts)


def point_at(error: InputError, text: str) -> Text:
    """Return the error, above the place in `text` that it is about."""
    message = str(InputError(error.cause, None, error.line, error.column))
    shown, lines = Text(f"✗ {escape_controls(message)}", ink.BAD), text.split("\n")
    if not (error.line and error.column and error.line <= len(lines)):
        return shown
    start = max(error.column - 1 - _CONTEXT, 0)
    excerpt = lines[error.line - 1][start : error.column + _CONTEXT]
    caret = "^".rjust(error.column - start)
    return Text.assemble(shown, f"\n  {excerpt}\n  ", (caret, f"bold {ink.BAD}"))


def _pieces(sequence: str | EDString, most: int) -> Iterator[tuple[str, str]]:
    segments = [(sequence,)] if isinstance(sequence, str) else sequence.segments()
    for alternatives in segments:
        if most <= 0:
            return
        piece = ",".join(
            letters[:most] or EMPTY * (len(alternatives) > 1) for letters in alternatives
        )
        most -= len(piece)
        yield (piece, "") if len(alternatives) == 1 else (f"{{{piece}}}", ink.GROUP)


def draw_preview(record: Record, width: int, height: int) -> list[Text]:
    title = Text.assemble(
        (escape_controls(record.name), ink.STRONG), " ", escape_controls(record.description)
    )
    lines = [title, Text(summarise([record]), ink.ACCENT)]
    if isinstance(record.sequence, EDString):
        first = f"{record.sequence.offsets()[-1]:,} letters in its first spelling"
        lines.append(Text(first, ink.MUTED))
    room = max(height - len(lines), 0) * width
    letters = Text.assemble(*_pieces(record.sequence, room + 1))
    letters.truncate(room, overflow="ellipsis")
    return [*lines, *letters.divide(range(width, len(letters), width))]
