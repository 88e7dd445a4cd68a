"""Numbers and small tables as text for people."""

from collections.abc import Sequence

from edalign.sequences.notices import harmless


def percent(share: float) -> str:
    """Only the whole shows as 100%."""
    return f"{share if share == 1 else min(share, 0.999):.1%}"


def align_columns(header: Sequence[str], rows: Sequence[Sequence[object]]) -> list[str]:
    """Return the lines of a table that has rows: text to the left, numbers to the right."""
    columns = []
    for title, values in zip(header, zip(*rows, strict=True), strict=True):
        cells = [harmless(title), *map(_cell, values)]
        pad = str.ljust if isinstance(values[0], str) else str.rjust
        width = max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    return ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]


def _cell(value: object) -> str:
    if isinstance(value, str):
        return harmless(value)
    return f"{value:.4f}" if isinstance(value, float) else f"{value:,}"
