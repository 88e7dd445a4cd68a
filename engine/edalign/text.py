"""Numbers, names and small tables as text that terminals and spreadsheets show safely."""

import re
from collections.abc import Iterable, Iterator, Sequence

SIZE_UNITS = ["", "K", "M", "G", "T"]

_NOT_IN_CONTIG_NAME = re.compile(r"^[*=]|[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]")

HINT = "hint: "
"""A notice that begins so is advice about a right result, and no warning."""


def percent(share: float) -> str:
    """Only the whole shows as 100%."""
    return f"{share if share == 1 else min(share, 0.999):.1%}"


def align_columns(header: Sequence[str], rows: Sequence[Sequence[object]]) -> list[str]:
    """Return the lines of a table that has rows: text to the left, numbers to the right."""
    columns = []
    for title, values in zip(header, zip(*rows, strict=True), strict=True):
        cells = [escape_controls(title), *map(_cell, values)]
        pad = str.ljust if isinstance(values[0], str) else str.rjust
        width = max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    return ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]


def labelled(figures: Iterable[tuple[str, object]], width: int = 11) -> Iterator[str]:
    """Yield a line for each figure, whose value starts after `width` characters.

    A figure without a label continues the one before it.
    """
    for label, value in figures:
        yield f"{label and label + ':':<{width}}{value}"


def _cell(value: object) -> str:
    if isinstance(value, str):
        return escape_controls(value)
    return f"{value:.4f}" if isinstance(value, float) else f"{value:,}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(names: Sequence[str], most: int) -> str:
    """Return up to `most` names with commas, and the number of the rest."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def one_word(name: str) -> str:
    return "_".join(name.split())


class UniqueNames:
    """A name that is taken gets `_2`, `_3` and so on."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._copies = dict.fromkeys(taken, 1)

    def new(self, name: str) -> str:
        unique = name
        while unique in self._copies:
            self._copies[name] += 1
            unique = f"{name}_{self._copies[name]}"
        self._copies[unique] = 1
        return unique

    def __iter__(self) -> Iterator[str]:
        return iter(self._copies)


def escape_controls(text: str) -> str:
    """Return a user's text with control characters spelt out, so that no terminal obeys them."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def contig_name(name: str) -> str:
    """Return a name as SAM and VCF allow it."""
    return _NOT_IN_CONTIG_NAME.sub("_", name) or "_"


def format_size(count: float) -> str:
    """Return a count of bytes in a few characters, such as `1.5 MiB`."""
    for unit in SIZE_UNITS:
        if count < 1024 or unit == SIZE_UNITS[-1]:
            break
        count /= 1024
    return f"{count:.1f} {unit}iB" if unit else f"{count:.0f} B"


def format_seconds(seconds: float) -> str:
    if seconds < 0.9995:
        return f"{seconds * 1000:.3g} ms"
    if seconds < 99.95:
        return f"{seconds:.3g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def tsv_line(values: Iterable[object]) -> str:
    """Return one row with its line end. None is an empty cell."""
    return "\t".join(map(tsv_cell, values)) + "\n"


def tsv_cell(value: object) -> str:
    if value is None:
        return ""
    text = str(escape_formula(value))
    return "'" + text if text.startswith('"') else text  # It would open a quotation.


def escape_formula(value: object) -> object:
    """Keep a spreadsheet from running text as a formula. Numbers and a lone sign are safe."""
    if not isinstance(value, str) or value in ("+", "-"):
        return value
    text = escape_controls(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
