"""An input as a stream: decompressed, held to the size limit, and decoded from any encoding."""

import codecs
import io
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from difflib import get_close_matches
from functools import cached_property
from itertools import chain
from pathlib import Path
from types import ModuleType
from typing import IO, Any, Literal

import numpy as np

from edalign.core.records.notices import Notices
from edalign.errors import InputError
from edalign.text import format_size

InputSource = str | os.PathLike[str] | IO[bytes]
NumberedLine = tuple[int, str]

CHUNK = 1 << 20
UNCHECKED = 64 << 20
"""How much is taken into memory before the whole input is known to be within the limit."""

_COMPRESSIONS: dict[bytes, Literal["gz", "bz2", "xz", "zst"]] = {
    b"\x1f\x8b": "gz",
    b"\xfd7zXZ\0": "xz",
    b"\x28\xb5\x2f\xfd": "zst",
    b"\x50\x2a\x4d\x18": "zst",  # pzstd begins with a skippable frame.
    **{
        b"BZh%d%s" % (level, block): "bz2"
        for level in range(1, 10)
        for block in (b"1AY&", b"\x17r")
    },
}
_MAX_LAYERS = 3
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_ENCODING_SAMPLE = 4096
_MAX_CONTROL_SHARE = 0.05


def source_name(source: InputSource) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "input"


def is_file(source: InputSource) -> bool:
    """Whether `source` names a regular file, which can be opened more than once."""
    return isinstance(source, str | os.PathLike) and source != "-" and os.path.isfile(source)  # noqa: PTH113


class ByteStream:
    """Reads decompressed chunks. An input without end is refused before it can fill memory."""

    def __init__(self, source: InputSource, limit: int, stack: ExitStack) -> None:
        self._name, self._limit, self._stack = source_name(source), limit, stack
        self._file, self._compressed = _open_decompressed(source, stack)
        self._count = self._released = 0
        self._path = Path(self._name) if is_file(source) else None
        self._fits = False
        self.file_size = self._path.stat().st_size if self._path else 0
        """As it is on disk, and 0 for a pipe."""
        if not self._compressed:
            self._check(self.file_size)

    def read(self) -> bytes:
        """Return the next chunk, or nothing at the end."""
        with _as_input_errors(self._name):
            if not self._fits and self._count - self._released > UNCHECKED:
                self._measure()
            chunk = self._file.read(CHUNK)
            self._count += len(chunk)
            self._check(self._count)
            if not chunk and self._compressed and self._path:
                _check_bgzf_end(self._path)
        return chunk

    def release(self) -> None:
        """Note that what was read so far has been handed on, so that a pipe keeps streaming."""
        if self._path is None:
            self._released = self._count

    def _measure(self) -> None:
        """Go through the rest without keeping it in memory: a file again, a pipe through disk."""
        self._fits = True
        if self._path is None:
            spool = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            while chunk := self._file.read(CHUNK):
                self._check(self._count + spool.tell() + len(chunk))
                spool.write(chunk)
            spool.seek(0)
            self._file = spool
        elif self._compressed:
            with ExitStack() as stack:
                again, count = _open_decompressed(self._path, stack)[0], 0
                while chunk := again.read(CHUNK):
                    self._check(count := count + len(chunk))

    def _check(self, count: int) -> None:
        if count > self._limit:
            raise InputError(
                f"it holds more than {format_size(self._limit)}"
                f"{' once unpacked' if self._compressed else ''}, the limit on input; if that is "
                "right, raise --max-input, or index the file and choose a region",
                self._name,
            )


def _check_bgzf_end(path: Path) -> None:
    """A bgzip file that is cut between two blocks is still good gzip."""
    with path.open("rb") as file:
        head = file.read(len(_BGZF_END))
        if head[:4] != _BGZF_END[:4] or head[12:14] != b"BC":
            return
        file.seek(-len(_BGZF_END), os.SEEK_END)
        if file.read() != _BGZF_END:
            cause = "this bgzip file lacks its end marker, so it is truncated; copy it again"
            raise InputError(cause, str(path))


def peek_file(source: InputSource, count: int) -> bytes:
    """Return the start of a regular file, decompressed."""
    with ExitStack() as stack, _as_input_errors(source):
        return _open_decompressed(source, stack)[0].read(count)


@contextmanager
def _as_input_errors(source: InputSource) -> Iterator[None]:
    """Turn the failures of the system and of the decompressors into our error."""
    name = source_name(source)
    try:
        yield
    except (InputError, MemoryError):
        raise
    except FileNotFoundError:
        raise InputError(f"no such file{suggest_file(name)}", name) from None
    except IsADirectoryError:
        raise InputError("this is a folder; name a file in it", name) from None
    except EOFError:
        raise InputError("the compressed file is truncated; copy it again", name) from None
    except Exception as error:  # Each decompressor has an error class of its own.
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot be read: {error.strerror.lower()}", name) from None
        raise InputError(f"the file is damaged ({error}); copy it again", name) from None


def suggest_file(name: str) -> str:
    """Return a remark on the neighbouring file with the closest name, if there is one."""
    path = Path(name)
    try:
        close = get_close_matches(path.name, [raw.name for raw in path.parent.iterdir()], 1, 0.75)
    except (OSError, ValueError):
        close = []
    return f" (did you mean {str(path.with_name(close[0]))!r}?)" if close else ""


def _open_decompressed(source: InputSource, stack: ExitStack) -> tuple[IO[bytes], bool]:
    """Return the decompressed stream, and whether it was compressed. Only the content decides."""
    with _as_input_errors(source):
        file = _open_raw(source, stack)
        for layer in range(_MAX_LAYERS + 1):
            head = file.read(8)
            if not isinstance(head, bytes):
                raise InputError(
                    "open the file in binary mode, or pass its path", source_name(source)
                )
            file = io.BufferedReader(_PushbackStream(head, file))
            compression = next(
                (kind for magic, kind in _COMPRESSIONS.items() if head.startswith(magic)), None
            )
            if compression is None or layer == _MAX_LAYERS:
                break
            from xopen import xopen

            file = stack.enter_context(xopen(file, "rb", format=compression, threads=0))
    return file, layer > 0


def _open_raw(source: InputSource, stack: ExitStack) -> IO[bytes]:
    if source == "-":
        if sys.stdin is None:
            raise InputError("it is closed; pipe a sequence in, or name a file", "standard input")
        return sys.stdin.buffer
    if isinstance(source, str | os.PathLike):
        return stack.enter_context(Path(source).open("rb"))
    return source


class _PushbackStream(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = head, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._head and isinstance(self._rest, io.BufferedReader):
            return self._rest.readinto(buffer)
        data = self._head[: len(buffer)] or self._rest.read(len(buffer))
        self._head = self._head[len(data) :]
        buffer[: len(data)] = data
        return len(data)


class InputStream:
    """An input that is gone through once: as text, however it was saved, or else as bytes."""

    def __init__(self, source: ByteStream, name: str, limit: int) -> None:
        self.name, self.limit, self.release = name, limit, source.release
        self.file_size, self.first_bytes = source.file_size, source.read()
        self.byte_chunks = chain([self.first_bytes], iter(source.read, b""))
        self._text_chunks = self._decode()
        self._runs_of_lines = self._whole_lines(self._text())
        self.lines_read = self.records_read = 0
        """What was taken as bytes, before a parser goes on with the rest."""
        self.lacks_line_end = False
        """True from when the last line is read, if the text stops with no line end."""

    @cached_property
    def head(self) -> str:
        """The beginning of the text, from which its format is told."""
        return next(self._text_chunks)

    def split(self, separator: re.Pattern[str]) -> Iterator[str]:
        """Yield what lies between the matches of `separator`, which begin with a line end."""
        held: list[str] = []
        for chunk in self._runs_of_lines:
            first, *others = separator.split(chunk)
            held.append(first)
            if others:
                yield _drain(held)
                held.append(others.pop())
                yield from others
        yield _drain(held)

    def lines(self) -> Iterator[NumberedLine]:
        """Yield each line with its number, from 1."""
        lines = chain.from_iterable(run.split("\n")[1:] for run in self._runs_of_lines)
        return enumerate(lines, self.lines_read + 1)

    def go_on_with(self, data: bytes) -> None:
        """Read the lines from these bytes on, after earlier ones were taken from `byte_chunks`."""
        self.byte_chunks = chain([data], self.byte_chunks)
        self._runs_of_lines = self._whole_lines(self._decode())

    def read_all(self) -> str:
        return "".join(self._text())

    def _text(self) -> Iterator[str]:
        yield self.head
        yield from self._text_chunks

    def _whole_lines(self, chunks: Iterator[str]) -> Iterator[str]:
        """Yield runs of whole lines. Each line, even the first, has a line end before it."""
        held = ["\n"]
        for chunk in chunks:
            cut = chunk.rfind("\n")
            if cut >= 0:
                held.append(chunk[:cut])
                yield _drain(held)
            held.append(chunk[max(cut, 0) :])
        if (last := _drain(held)) != "\n":
            self.lacks_line_end = True
            yield last

    def _decode(self) -> Iterator[str]:
        encoding = _detect_encoding(self.first_bytes[:_ENCODING_SAMPLE], self.name)
        errors = "edalign-latin" if encoding == "utf-8" else "strict"
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), True)
        line = self.lines_read + 1
        while True:
            chunk = next(self.byte_chunks, b"")
            try:
                text = decoder.decode(chunk, not chunk)
            except UnicodeError:
                cause = (
                    f"the {encoding.upper()} text is truncated or damaged; save it again as UTF-8"
                )
                raise InputError(cause, self.name) from None
            if "\0" in text:
                cause = "it has NUL bytes, so it is binary or damaged; copy it again"
                raise InputError(cause, self.name, line + text.count("\n", 0, text.index("\0")))
            yield _without_marks(text)
            if not chunk:
                return
            line += _count_lines(text)


@contextmanager
def open_input_stream(source: InputSource, limit: int) -> Iterator[InputStream]:
    with ExitStack() as stack:
        yield InputStream(ByteStream(source, limit, stack), source_name(source), limit)


def tidy_lines(data: bytes) -> str:
    """Return whole lines of UTF-8 as an `InputStream` gives them."""
    text = data.decode(errors="edalign-latin")
    return _without_marks(io.IncrementalNewlineDecoder(None, True).decode(text, True))


def _without_marks(text: str) -> str:
    """Joined files have a BOM each, DOS ends with Ctrl-Z, and web pages have hard spaces."""
    if "\x1a" in text or not text.isascii():
        return text.replace("\ufeff", "").replace("\x1a", "").replace("\xa0", " ")
    return text


def _count_lines(text: str) -> int:
    """Count the line ends, ten times as fast as `str.count` does."""
    return int(
        np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == ord("\n"))
    )


def _drain(pieces: list[str]) -> str:
    """Join `pieces` and let go of them, so that a chromosome is not held twice."""
    joined = "".join(pieces)
    pieces.clear()
    return joined


def _detect_encoding(sample: bytes, name: str) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if sample.startswith(mark):
            return encoding
    for encoding, low, high in (("utf-16-le", 0, 1), ("utf-16-be", 1, 0)):
        if sample[high::2].count(0) > 0.45 * len(sample) and 0 not in sample[low::2]:
            return encoding
    if len(_CONTROL.findall(sample)) > max(_MAX_CONTROL_SHARE * len(sample), 2):
        cause = "this is a binary file; expected FASTA, FASTQ, GenBank, EMBL or a sequence as text"
        raise InputError(cause, name)
    return "utf-8"


def _as_latin(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("edalign-latin", _as_latin)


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


def note_old_index(path: Path, index: Path, notices: Notices) -> None:
    if int(index.stat().st_mtime) < int(path.stat().st_mtime):
        notices.add(f"its index {index.name} is older than it; make the index again if it changed")
