"""These functions preview sequences, and point at the errors in typed ones."""

from collections.abc import Iterator, Sequence

from rich.text import Text

from edalign import EDString, InputError, Record
from edalign.interface import detect_alphabet, escape_controls, plural
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.columns import EMPTY
from edalign_tui.app.services.library import count_groups

_CONTEXT = 30
_SAMPLE = 100_000


def summarise(records: Sequence[Record]) -> str:
    parts = [plural(len(records), "record")] if len(records) != 1 else []
    parts.append(plural(sum(map(len, records)), "letter"))
    parts.append(detect_alphabet(*(record.letters[:_SAMPLE] for record in records)))
    if groups := sum(map(count_groups, records)):
        parts.append(f"ED-string with {plural(groups, 'group')}")
    return ", ".join(parts)


def draw_input_error(error: InputError, text: str) -> Text:
    """Return the error, above the place in `text` that it is about."""
    message = str(InputError(error.cause, None, error.line, error.column))
    shown, lines = Text(f"✗ {escape_controls(message)}", styles.BAD), text.split("\n")
    if not (error.line and error.column and error.line <= len(lines)):
        return shown
    start = max(error.column - 1 - _CONTEXT, 0)
    excerpt = lines[error.line - 1][start : error.column + _CONTEXT]
    caret = "^".rjust(error.column - start)
    return Text.assemble(shown, f"\n  {excerpt}\n  ", (caret, f"bold {styles.BAD}"))


def _pieces(sequence: str | EDString, most: int) -> Iterator[tuple[str, str]]:
    segments = [(sequence,)] if isinstance(sequence, str) else sequence.segments()
    for alternatives in segments:
        if most <= 0:
            return
        piece = ",".join(
            letters[:most] or EMPTY * (len(alternatives) > 1) for letters in alternatives
        )
        most -= len(piece)
        yield (piece, "") if len(alternatives) == 1 else (f"{{{piece}}}", styles.GROUP)


def draw_preview(record: Record, width: int, height: int) -> list[Text]:
    title = Text.assemble(
        (escape_controls(record.name), styles.STRONG), " ", escape_controls(record.description)
    )
    lines = [title, Text(summarise([record]), styles.ACCENT)]
    if isinstance(record.sequence, EDString):
        first = f"{record.sequence.offsets()[-1]:,} letters in its first spelling"
        lines.append(Text(first, styles.MUTED))
    room = max(height - len(lines), 0) * width
    letters = Text.assemble(*_pieces(record.sequence, room + 1))
    letters.truncate(room, overflow="ellipsis")
    return [*lines, *letters.divide(range(width, len(letters), width))]
