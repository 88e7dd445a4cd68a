"""The bytes of an input, unpacked and held to the size limit."""

import io
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import IO, Any, Literal

from edalign.errors import InputError
from edalign.text import format_size

Source = str | os.PathLike[str] | IO[bytes]

CHUNK = 1 << 20
UNCHECKED = 64 << 20
"""How much is taken into memory before the whole input is known to be within the limit."""

_PACKERS: dict[bytes, Literal["gz", "bz2", "xz", "zst"]] = {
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
_MOST_LAYERS = 3
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


def source_name(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "input"


def is_file(source: Source) -> bool:
    """Whether `source` names a regular file, which can be opened more than once."""
    return isinstance(source, str | os.PathLike) and source != "-" and os.path.isfile(source)  # noqa: PTH113


class ByteStream:
    """Reads chunks. An input that unpacks without end is refused before it can fill memory."""

    def __init__(self, source: Source, limit: int, stack: ExitStack) -> None:
        self._name, self._limit, self._stack = source_name(source), limit, stack
        self._file, self._packed = _open_unpacked(source, stack)
        self._count = self._released = 0
        self._path = Path(self._name) if is_file(source) else None
        self._fits = False
        if self._path and not self._packed:
            self._check(self._path.stat().st_size)

    def read(self) -> bytes:
        """Return the next chunk, or nothing at the end."""
        with _reading(self._name):
            if not self._fits and self._count - self._released > UNCHECKED:
                self._measure()
            chunk = self._file.read(CHUNK)
            self._count += len(chunk)
            self._check(self._count)
            if not chunk and self._packed and self._path:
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
        elif self._packed:
            with ExitStack() as stack:
                again, count = _open_unpacked(self._path, stack)[0], 0
                while chunk := again.read(CHUNK):
                    self._check(count := count + len(chunk))

    def _check(self, count: int) -> None:
        if count > self._limit:
            raise InputError(
                f"it holds more than {format_size(self._limit)}"
                f"{' once unpacked' if self._packed else ''}, the limit on input; if that is "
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


def first_bytes(source: Source, count: int) -> bytes:
    """Return the start of a regular file, unpacked."""
    with ExitStack() as stack, _reading(source):
        return _open_unpacked(source, stack)[0].read(count)


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    """Turn the failures of the system and of the unpackers into our error."""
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
    except Exception as error:  # Each unpacker has an error class of its own.
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot be read: {error.strerror.lower()}", name) from None
        raise InputError(f"the file is damaged ({error}); copy it again", name) from None


def suggest_file(name: str) -> str:
    """Return a remark on the neighbouring file with the closest name, if there is one."""
    path = Path(name)
    try:
        close = get_close_matches(
            path.name, [entry.name for entry in path.parent.iterdir()], 1, 0.75
        )
    except (OSError, ValueError):
        close = []
    return f" (did you mean {str(path.with_name(close[0]))!r}?)" if close else ""


def _open_unpacked(source: Source, stack: ExitStack) -> tuple[IO[bytes], bool]:
    """Return the unpacked stream, and whether it was packed. Only the content decides."""
    with _reading(source):
        file = _open_raw(source, stack)
        for layer in range(_MOST_LAYERS + 1):
            head = file.read(8)
            if not isinstance(head, bytes):
                raise InputError(
                    "open the file in binary mode, or pass its path", source_name(source)
                )
            file = io.BufferedReader(_Rejoined(head, file))
            packer = next(
                (kind for magic, kind in _PACKERS.items() if head.startswith(magic)), None
            )
            if packer is None or layer == _MOST_LAYERS:
                break
            from xopen import xopen

            file = stack.enter_context(xopen(file, "rb", format=packer, threads=0))
    return file, layer > 0


def _open_raw(source: Source, stack: ExitStack) -> IO[bytes]:
    if source == "-":
        if sys.stdin is None:
            raise InputError("it is closed; pipe a sequence in, or name a file", "standard input")
        return sys.stdin.buffer
    if isinstance(source, str | os.PathLike):
        return stack.enter_context(Path(source).open("rb"))
    return source


class _Rejoined(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = head, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head[: len(buffer)] or self._rest.read(len(buffer))
        self._head = self._head[len(data) :]
        buffer[: len(data)] = data
        return len(data)
