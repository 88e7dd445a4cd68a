"""A distance matrix that is read from a PHYLIP or TSV file.

Each row becomes a record with its numbers as the description, so that a history can keep it.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from edalign.core.columns.triangle import Matrix
from edalign.core.records.notices import quoted
from edalign.core.records.record import Record
from edalign.errors import InputError
from edalign.io.read.streams import InputSource, open_input_stream
from edalign.text import plural

_STRICT_NAME = 10
_NUMBERS = re.compile(r"[-+.\deE\s]*")
_ESCAPED_FORMULA = re.compile(r"""^'(?=\s*[-=+@"])""")
_ASYMMETRY = 1e-6

Lines = list[tuple[int, str]]


def read_matrix(source: InputSource, limit: int) -> list[Record]:
    with open_input_stream(source, limit) as stream:
        lines = [(number, line) for number, line in stream.lines() if line.strip()]
    if lines and lines[0][1].strip().isdecimal():
        return list(_phylip_rows(int(lines[0][1]), lines[1:], stream.name))
    if lines and "\t" in lines[0][1]:
        return list(_tsv_rows(lines, stream.name))
    cause = "a matrix begins with its number of rows (PHYLIP), or with names between tabs (TSV)"
    raise InputError(f"this is no distance matrix: {cause}", stream.name)


def _tsv_rows(lines: Lines, source: str) -> Iterator[Record]:
    """The corner may hold a word, be empty or be left out, as R does."""

    def name_in(cell: str) -> str:
        return _ESCAPED_FORMULA.sub("", cell.strip().strip('"'))

    header, count = [name_in(cell) for cell in lines[0][1].rstrip().split("\t")], len(lines) - 1
    if len(header) - count not in (0, 1):
        cause = f"its first line has {len(header):,} cells, but it has {plural(count, 'row')}"
        raise InputError(cause, source)
    for name, (number, line) in zip(header[len(header) - count :], lines[1:], strict=True):
        own, _, numbers = line.partition("\t")
        if name_in(own) != name:
            cause = f"this row is {quoted(own)}, but the column in its place is {quoted(name)}"
            raise InputError(cause, source, number)
        yield Record(name, "", numbers.replace('"', "").strip())


def _phylip_rows(count: int, lines: Lines, source: str) -> Iterator[Record]:
    """A row may go on in further lines. A name is one word or, failing that, ten characters."""
    rows: list[list[str]] = []
    for _, line in lines:
        if rows and len(lines) > count and line[0].isspace() and _NUMBERS.fullmatch(line):
            rows[-1].append(line)
            continue
        name, *rest = line.split(maxsplit=1)
        is_strict = not _NUMBERS.fullmatch("".join(rest))
        if is_strict and _NUMBERS.fullmatch(line[_STRICT_NAME:]):
            name, rest = line[:_STRICT_NAME].strip(), [line[_STRICT_NAME:]]
        rows.append([name, *rest])
    if len(rows) != count:
        raise InputError(f"it announces {plural(count, 'row')}, but has {len(rows):,}", source)
    return (Record(name, "", " ".join(parts).strip()) for name, *parts in rows)


def matrix_of(rows: Sequence[Record]) -> Matrix:
    """The rows are square, or a lower triangle with or without its diagonal."""
    count, first = len(rows), len(rows[0].description.split())
    matrix = np.zeros((count, count))
    for index, row in enumerate(rows):
        words, wanted = row.description.split(), count if first > 1 else index + first
        if len(words) != wanted:
            cause = f"this row has {plural(len(words), 'distance')}, and needs {wanted:,}"
            raise InputError(cause, quoted(row.name))
        try:
            matrix[index, :wanted] = values = np.array(words, float)
        except ValueError as error:
            word = str(error).partition(": ")[2][:40]
            raise InputError(f"{word} in this row is no number", quoted(row.name)) from None
        if not (np.isfinite(values) & (values >= 0)).all() or matrix[index, index]:
            cause = "distances must be finite and not negative, and that to itself must be 0"
            raise InputError(cause, quoted(row.name))
        lower, upper = matrix[index, :index], matrix[:index, index]
        if first > 1 and (differs := abs(lower - upper) > _ASYMMETRY * lower).any():
            cause = (
                f"its distance to {quoted(rows[int(differs.argmax())].name)} is not the one back"
            )
            raise InputError(f"{cause}; the matrix must be symmetric", quoted(row.name))
        upper[:] = lower
    is_whole = matrix.max() < 2**30 and all((row == row.round()).all() for row in matrix)
    return matrix.astype(np.int32) if is_whole else matrix
