"""Tables of names and sequences, as spreadsheets save them and as people type them."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import dropwhile, islice
from typing import NamedTuple

from edalign.core.records.notices import Notices, quoted
from edalign.errors import InputError
from edalign.io.read.lines import (
    NUCLEOTIDE_CODES,
    holds_dna,
    is_dna,
    is_in_chunks,
    is_sequence,
    is_words,
    letters_of,
    uncommented,
    wordy_lines,
)
from edalign.io.read.raw_record import RawRecord, RawRecords
from edalign.text import one_word

_BLANK = " "
_DELIMITERS = ("\t", ";", ",", "|", _BLANK)
_SAMPLE_ROWS = 200
_SAMPLE_LETTERS = 1 << 20

_DECLARATION = re.compile(r'\A\s*+"?sep=."?$', re.MULTILINE)
_GROUP = re.compile(r"\{[^{}]*+\}|\[[^][]*+\]")
_WORD = re.compile(r"[^\s:=]++")
_SEQUENCE_HEADING = re.compile(
    r"(?<![a-z])(?:s[eé]q(?:uen[a-z]+|s)?|secuencia|peptides?)(?![a-z0-9])", re.IGNORECASE
)
_OLIGO_HEADING = re.compile(
    r"primer|oligo|probe|forward|reverse|fwd|rev|guide|spacer|barcode|index|motif|pattern|site"
    r"|protein|[dr]na|bases|seq",
    re.IGNORECASE,
)
_NAME_HEADINGS = (
    re.compile(r"name|\bnom(?:e|bre)?\b", re.IGNORECASE),
    re.compile(r"(?<![a-z])id\b|label|accession", re.IGNORECASE),
)
_NUMBERED = re.compile(r"[A-Za-z][0-9]|[0-9][A-Za-z]")
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,]*+(?:[eE][-+]?[0-9]++)?%?")

_CHUNK = 10
_MIN_DNA = 4
_MIN_PEPTIDE = 7
_MIN_TYPED_DNA = 6
_MIN_LONG_PEPTIDE = 20
"""Among words, or in lower case, a shorter peptide cannot be told from a word."""


class _TableRow(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith(("#", "!", ";"))

    @property
    def label(self) -> str:
        return quoted(" ".join(filter(None, self.cells)), 30)


@dataclass(frozen=True)
class SequenceTable:
    text: str
    delimiter: str
    header: _TableRow
    """The row above the first sequence. Without one it has no cells, and lies at line 0."""
    name_column: int | None
    sequence_columns: list[int]
    unused_columns: list[int]
    """Those that hold DNA too, but are not headed as the sequence."""
    dna_columns: list[int]

    def records(self, default_name: str, notices: Notices) -> RawRecords:
        if self.delimiter in (_BLANK, "|"):
            rows = islice(_rows(self.text, self.delimiter), _SAMPLE_ROWS)
            if _come_again([row.cell(self.name_column) for row in rows if len(row.cells) > 1]):
                cause = "its names come again, as in an alignment that lacks its first line"
                raise InputError(f"{cause}; save it as FASTA or Clustal", notices.source)
        self._explain(notices)
        count = 0
        for row in _rows(self.text, self.delimiter):
            if row.cells == self.header.cells:
                continue
            filled = [column for column in self.sequence_columns if row.cell(column).strip("-:")]
            if sum(map(bool, row.cells)) == 1 and is_words(title := "".join(row.cells)):
                filled = filled if holds_dna(title) else []
            if row.is_comment:
                if any(_is_sequence_cell(row.cell(column)) for column in filled):
                    notices.add(f"ignored the comment {row.label}", row.line, "comments")
            elif filled and row.line > self.header.line:
                count += 1
                name = row.cell(self.name_column).lstrip(">")
                for column in filled:
                    yield self._record(row, column, name, f"{default_name}_{count}", notices)
            elif any(map(holds_dna, row.cells)):
                cause = f"the sequence of {row.label} is not in the column of the others; move it"
                yield InputError(cause, notices.source, row.line)
            else:
                message = f"ignored {row.label}, which has no sequence"
                notices.add(message, row.line, "rows with no sequence")

    def _record(
        self, row: _TableRow, column: int, name: str, default_name: str, notices: Notices
    ) -> RawRecord | InputError:
        cell = row.cell(column)
        name = name or default_name
        if len(self.sequence_columns) > 1:
            name += f"_{self.header.cell(column) or column + 1}"
        name = one_word(name)
        among_dna = column in self.dna_columns and not is_dna(cell) and not cell.isupper()
        if not _is_letters(cell) or (among_dna and _is_word(cell)):
            cause = f"{quoted(name)} has {quoted(cell, 30)} for its sequence; leave only letters"
            return InputError(cause, notices.source, row.line)
        return RawRecord(name, cell, row.line)

    def _explain(self, notices: Notices) -> None:
        """Give notice of each choice that the table's own header does not make plain."""
        headings = [self.header.cell(column) for column in self.sequence_columns]
        is_known = any(_SEQUENCE_HEADING.search(h) or _OLIGO_HEADING.search(h) for h in headings)
        if self.header.line and not is_known and not self.header.is_comment:
            notices.add(f"took {self.header.label} for the header of the table", self.header.line)
        if len(headings) > 1:
            notices.add(f"{len(headings)} columns hold sequences, and each cell is a record")
        for column in self.unused_columns:
            notices.add(f"ignored the letters in the column {quoted(self.header.cell(column))}")


def find_table(text: str, dna_only: bool = False) -> SequenceTable | None:
    """Return the table in `text`, under the delimiter that gives the most rows a sequence."""
    text = _DECLARATION.sub("", text)
    start = text[:_SAMPLE_LETTERS]
    if _is_printed_sequence(uncommented(start).split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS]):
        return None
    best, most = None, 0
    # The commas and bars of an ED-string part no cells.
    outside_groups = _GROUP.sub("", start).partition("{")[0]
    for delimiter in _DELIMITERS:
        if delimiter in outside_groups or (delimiter == _BLANK and ":" in outside_groups):
            rows = list(islice(_rows(text, delimiter), _SAMPLE_ROWS))
            table = _arrange(text, delimiter, rows, dna_only)
            if table and (count := _count_records(table, rows)) > most:
                best, most = table, count
    return best


def refuse_other_table(text: str, source: str) -> None:
    """Refuse columns that hold no sequence, which would otherwise be glued into one."""
    lines = uncommented(text[:_SAMPLE_LETTERS]).split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS]
    lines = [line.strip().rstrip(",;") for line in lines if line.strip()]
    cells = re.split(r'["\t,;]+', lines[0]) if len(lines) == 1 else []
    if len(cells) > 1 and any(map(_SEQUENCE_HEADING.fullmatch, cells)):
        raise InputError("this table has a header but no rows; check the step that made it", source)
    if len(lines) < 2 or _is_printed_sequence(lines):
        return
    if all(len(line.split()) > 1 and all(map(_NUMBER.fullmatch, line.split())) for line in lines):
        raise InputError("this is a matrix of numbers, not a sequence", source)
    if any(mark in text for mark in "{[") and is_dna(re.sub(r"\bE\b", "", "".join(lines))):
        return
    for delimiter in (r"\t+", r";(?! )", r",(?! )") if "{" not in text else (r"\t+",):
        counts = Counter(len(re.findall(delimiter, _GROUP.sub("", line))) for line in lines)
        ((delimiters, rows),) = counts.most_common(1)
        if delimiters and rows > max(len(lines) / 2, 1):
            raise InputError(
                "this is a table in which no column holds sequences; if one does, head it "
                "'sequence', and if the file is a text, add --alphabet text",
                source,
            )


def _is_printed_sequence(lines: list[str]) -> bool:
    """Whether the blanks in `lines` only part chunks of letters, or positions from letters."""
    lines = [line for line in lines if line.strip()]
    below_titles = dropwhile(lambda line: not is_sequence(line) and not holds_dna(line), lines)
    lines = list(below_titles) or lines
    if lines and is_in_chunks(lines[0]) and not wordy_lines(lines):
        return True
    numbers = [re.findall(r"(?<!\S)[0-9]++(?!\S)", line) for line in lines[:2]]
    if not lines or not all(numbers) or wordy_lines(lines) or not letters_of(lines[0]):
        return False
    if len(lines) == 1:
        return letters_of(lines[0]).isalpha()
    step = int(numbers[1][0][:15]) - int(numbers[0][0][:15])
    return step in (len(letters_of(line)) for line in lines[:2])


def _rows(text: str, delimiter: str) -> Iterator[_TableRow]:
    rows = _typed_rows(text) if delimiter == _BLANK else _delimited_rows(text, delimiter)
    return (row for row in rows if any(row.cells))


def _delimited_rows(text: str, delimiter: str) -> Iterator[_TableRow]:
    """The `csv` module would limit the length of a cell, and cut a group at its commas."""
    mark = re.escape(delimiter)
    cell = re.compile(
        rf'(?: *+"((?:[^"]++|"")*+)" *+|((?:\{{[^{{}}\s]*+\}}|\[[^][\s]*+\]|[^{mark}\n])*+))'
        rf"({mark}|\n|\Z)"
    )
    line, row = 1, _TableRow(1, [])
    for found in cell.finditer(text):
        in_quotes, plain, end = found.groups()
        row.cells.append((plain if in_quotes is None else in_quotes.replace('""', '"')).strip())
        line += found[0].count("\n")
        if end != delimiter:
            # A comment that starts with the delimiter would pass for a row with an empty cell.
            is_remark = delimiter == ";" and not row.cells[0] and len(row.cells) == 2
            yield row._replace(cells=[f";{row.cells[1]}"]) if is_remark else row
            row = _TableRow(line, [])


def _typed_rows(text: str) -> Iterator[_TableRow]:
    """Part each line into a name of any number of words, its sequences, and the rest."""
    for number, line in enumerate(uncommented(text).split("\n"), 1):
        words = _WORD.findall(line)
        spans = _sequence_spans(words)
        if not spans:
            yield _TableRow(number, [" ".join(words)])
            continue
        name = " ".join(words[: spans[0][0]]).rstrip(" -,;")
        yield _TableRow(number, [name, *(" ".join(words[start:end]) for start, end in spans)])


def _sequence_spans(words: list[str]) -> list[tuple[int, int]]:
    """Return where each run of words that makes one sequence starts and ends."""
    spans, start = [], 0
    while start < len(words):
        end = start + 1
        while end < len(words) and _continues(words[end - 1], words[end]):
            end += 1
        cell = "".join(words[start:end])
        least = _MIN_TYPED_DNA if is_dna(cell) else _MIN_LONG_PEPTIDE
        if _is_sequence_cell(cell) and len(letters_of(cell)) >= least:
            spans.append((start, end))
        start = end
    return spans


def _continues(before: str, word: str) -> bool:
    """Whether `word` is a further chunk of the sequence that `before` belongs to."""
    own, earlier = letters_of(word), letters_of(before)
    if _NUMBERED.search(f"{before} {word}") or before.isupper() != word.isupper():
        return False
    if len(before) == _CHUNK >= len(word) and own.isalpha():
        return not before.istitle() and not (is_dna(before) and _is_word(word))
    is_short = 0 < len(own) <= min(len(earlier), _CHUNK) and len(earlier) > 2
    are_codons = len(earlier) == 3 and not _is_word(before) and not _is_word(word)
    return is_short and (are_codons or (is_dna(before) and is_dna(word)))


def _is_letters(cell: str) -> bool:
    letters = letters_of(cell)
    return letters.isascii() and letters.isalpha() and not is_words(cell)


def _is_word(cell: str) -> bool:
    return len(cell) < _MIN_LONG_PEPTIDE and bool(letters_of(cell).upper().strip(NUCLEOTIDE_CODES))


def _is_sequence_cell(cell: str) -> bool:
    """Whether a cell is a sequence on its own evidence, whatever its heading."""
    if not _is_letters(cell) or _NUMBERED.search(cell):
        return False
    letters = letters_of(cell)
    if is_dna(cell):
        return len(letters) >= (_MIN_LONG_PEPTIDE if letters.istitle() else _MIN_DNA)
    if _SEQUENCE_HEADING.fullmatch(cell):
        return False
    return len(letters) >= (_MIN_PEPTIDE if letters.isupper() else _MIN_LONG_PEPTIDE)


def _arrange(
    text: str, delimiter: str, rows: list[_TableRow], dna_only: bool
) -> SequenceTable | None:
    """Find the header and the columns of `rows`, if they are a table of sequences."""
    header = _find_header(rows)
    body = [row for row in rows if row.line > header.line and not row.is_comment]
    width = max((len(row.cells) for row in body), default=0)
    cells = [[row.cell(n) for row in body if row.cell(n)] for n in range(min(width, _SAMPLE_ROWS))]
    columns = [column for column, filled in enumerate(cells) if filled]
    likely = [n for n in columns if _mostly(_is_sequence_cell, cells[n])]
    dna = [n for n in likely if _mostly(is_dna, cells[n])]
    headed = [
        n for n in columns if _heads_sequences(header.cell(n)) and _mostly(_is_letters, cells[n])
    ]
    longest = sorted(likely, key=lambda n: sum(map(len, cells[n])))[-1:]
    chosen = [n for n in headed if n in likely] or dna or headed or ([] if dna_only else longest)
    if not chosen or len(columns) < 2:
        return None
    others = [n for n in columns if n not in chosen]
    name = _find_name_column(header, {n: cells[n] for n in others})
    if name is None and len(chosen) > 1 and not header.line and _has_short(cells, chosen):
        return None
    unused = [n for n in dna if n not in chosen and n != name]
    return SequenceTable(text, delimiter, header, name, chosen, unused, dna)


def _come_again(names: list[str]) -> bool:
    return bool(names) and all(names) and len(set(names)) <= len(names) * 2 / 3


def _has_short(cells: list[list[str]], columns: list[int]) -> bool:
    return any(len(cell) < _MIN_TYPED_DNA for column in columns for cell in cells[column])


def _mostly(test: Callable[[str], bool], cells: list[str]) -> bool:
    return sum(map(test, cells)) >= len(cells) / 2


def _heads_sequences(cell: str) -> bool:
    names_it = any(heading.search(cell) for heading in _NAME_HEADINGS)
    return bool(_SEQUENCE_HEADING.search(cell)) and not names_it


def _find_header(rows: list[_TableRow]) -> _TableRow:
    """Return the last row above the sequences that has several cells."""
    header = _TableRow(0, [])
    for row in rows:
        is_heading = any(map(_heads_sequences, row.cells))
        if any(_is_sequence_cell(cell) and (is_dna(cell) or not is_heading) for cell in row.cells):
            break
        if sum(map(bool, row.cells)) > 1 and not any(map(holds_dna, row.cells)):
            if is_heading and any(map(_SEQUENCE_HEADING.fullmatch, row.cells)):
                return row
            header = row
    return header


def _find_name_column(header: _TableRow, cells: dict[int, list[str]]) -> int | None:
    """Return the column headed as the name, or else the first whose cells can tell rows apart."""
    for heading in _NAME_HEADINGS:
        for column in cells:
            if heading.search(header.cell(column)):
                return column

    def unfitness(column: int) -> tuple[bool, bool]:
        names = cells[column]
        return all(map(_NUMBER.fullmatch, names)), len(set(names)) < len(names)

    return min(cells, key=unfitness, default=None)


def _count_records(table: SequenceTable, rows: list[_TableRow]) -> int:
    """Return how many of the rows have a sequence, or 0 if they are too few for a table."""
    body = [row for row in rows if row.line > table.header.line and not row.is_comment]
    filled = [row for row in body if any(_is_letters(row.cell(n)) for n in table.sequence_columns)]
    whole = [row for row in filled if sum(map(bool, row.cells)) > 1]
    if table.delimiter == _BLANK:
        # Any text has blanks, so here every sequence needs its name, and most lines need both.
        names = [row.cells[0] for row in filled]
        are_positions = all(map(str.isdigit, names)) and _come_again(names)
        is_named = all(names) and not are_positions
        return len(filled) if is_named and len(filled) >= len(body) / 2 else 0
    return len(filled) if len(whole) > len(filled) / 2 and len(filled) >= len(body) / 3 else 0
