"""Random access to a FASTA file that `samtools faidx` has indexed. No index is ever written."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import IO, NamedTuple

from edalign.errors import InputError
from edalign.formats.streams import Source, is_file, source_name
from edalign.sequences.notices import Notices

_LONGEST_HEADER = 1 << 16


class _Row(NamedTuple):
    length: int
    offset: int
    line_letters: int
    line_bytes: int

    def byte_of(self, letter: int) -> int:
        lines, column = divmod(letter, self.line_letters)
        return self.offset + lines * self.line_bytes + column


@contextmanager
def htslib(source: str) -> Iterator[ModuleType]:
    """Give pysam with its own messages off, and turn its failures into our error."""
    import pysam

    verbosity = pysam.set_verbosity(0)
    try:
        yield pysam
    except InputError:
        raise
    except (OSError, ValueError, LookupError, NotImplementedError) as error:
        cause = f"the file or its index is truncated or damaged ({error}); make it again"
        raise InputError(cause, source) from None
    finally:
        pysam.set_verbosity(verbosity)


class IndexedFasta:
    def __init__(self, path: Path, rows: dict[str, _Row], packed: bool) -> None:
        self.path, self._rows, self._packed = path, rows, packed
        self.lengths = {name: row.length for name, row in rows.items()}

    def fetch(self, name: str, start: int, end: int) -> str:
        if start == end:
            return ""
        if self._packed:
            with (
                htslib(str(self.path)) as pysam,
                pysam.FastaFile(str(self.path.absolute())) as file,
            ):
                letters = str(file.fetch(name, start, end))
        else:
            letters = self._fetch_plain(name, start, end)
        if len(letters) != end - start:
            raise self.stale()
        return letters

    def stale(self) -> InputError:
        cause = "its index does not fit it; run `samtools faidx` on it again, or delete the .fai"
        return InputError(cause, str(self.path))

    def _fetch_plain(self, name: str, start: int, end: int) -> str:
        row = self._rows[name]
        with self.path.open("rb") as file:
            if not _is_in_place(file, name, row):
                raise self.stale()
            file.seek(row.byte_of(start))
            data = file.read(row.byte_of(end - 1) + 1 - row.byte_of(start))
        return data.translate(None, b" \t\r\n").decode("latin-1")


def open_indexed(source: Source, notices: Notices) -> IndexedFasta | None:
    """Return the file with its index, or None if it has no usable one."""
    if not is_file(source):
        return None
    path = Path(source_name(source))
    index, blocks = Path(f"{path}.fai"), Path(f"{path}.gzi")
    try:
        lines = [line.split("\t") for line in index.read_text().splitlines()]
        rows = {name: _Row(*map(int, numbers)) for name, *numbers in lines}
        with path.open("rb") as file:
            packed = file.read(2) == b"\x1f\x8b"
    except (OSError, ValueError, TypeError):
        return None
    sound = all(
        min(row) >= 0 and (0 < row.line_letters <= row.line_bytes or not row.length)
        for row in rows.values()
    )
    if not rows or not sound or (packed and not blocks.is_file()):
        return None
    if packed:
        note_old_index(path, index, notices)
    return IndexedFasta(path, rows, packed)


def note_old_index(path: Path, index: Path, notices: Notices) -> None:
    if int(index.stat().st_mtime) < int(path.stat().st_mtime):
        notices.add(f"its index {index.name} is older than it; make the index again if it changed")


def _is_in_place(file: IO[bytes], name: str, row: _Row) -> bool:
    """Whether the record's header and its last letter are where the index has them."""
    if max(row.offset, row.byte_of(row.length - 1)) >= file.seek(0, os.SEEK_END):
        return False
    file.seek(max(row.offset - _LONGEST_HEADER, 0))
    before = file.read(min(row.offset, _LONGEST_HEADER))
    header = before[:-1].rpartition(b"\n")[2].partition(b">")[2]
    if not before.endswith(b"\n") or header.split()[:1] != [name.encode()]:
        return False
    file.seek(row.byte_of(row.length - 1))
    last, after = file.read(1), file.read(80)
    return bool(last.strip()) and after.lstrip()[:1] in (b"", b">")
