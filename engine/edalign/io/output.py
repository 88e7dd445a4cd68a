"""What an output format is, and output files that are written whole or not at all."""

import io
import json
import os
import secrets
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple, TextIO

from edalign.core.columns.texts import Texts
from edalign.core.records.record import Record
from edalign.errors import EdalignError, OptionError

_PACKERS: dict[str, Literal["gz", "bz2", "xz", "zst"]] = {
    ".gz": "gz",
    ".bz2": "bz2",
    ".xz": "xz",
    ".zst": "zst",
}


class Drafted(NamedTuple):
    """Results that a worker has formatted already."""

    found: Any
    draft: Any


class BlockWriter:
    """Writes the results of a batch as bytes, with nearly all of the work done in the workers.

    `draft` may run anywhere and in any order, so it changes nothing. The rest run in order.
    """

    is_binary = False

    def header(self) -> bytes:
        return b""

    def draft(self, found: Any) -> Any:
        """Format a block as if it stood alone."""
        return b""

    def finish(self, found: Any, draft: Any) -> bytes:
        """Return the block's bytes, which are its draft unless the blocks before change them."""
        return draft

    def footer(self) -> bytes:
        return b""

    def write(self, blocks: Iterable[Any]) -> Iterator[bytes]:
        """Take all the steps that no worker has taken."""
        from edalign.core.hits import in_columns

        yield self.header()
        yield from map(self.complete, in_columns(blocks))
        yield self.footer()

    def complete(self, block: Any) -> bytes:
        found, draft = block if isinstance(block, Drafted) else (block, self.draft(block))
        return self.finish(found, draft)


class LineWriter(BlockWriter):
    """The writer of a format in which no block depends on another."""

    def __init__(self, lines: Callable[[Any], Texts], header: str = "") -> None:
        self._lines, self._header = lines, header

    def header(self) -> bytes:
        return self._header.encode()

    def draft(self, found: Any) -> bytes:
        return self._lines(found).joined().tobytes()


OnWriter = Callable[[BlockWriter], object]
WriterMaker = Callable[[Sequence[Record], Mapping[str, Any]], BlockWriter]
"""It takes the targets, and the run's `run_id` and parameters, such as `read_group`."""


class OutputFormat(NamedTuple):
    """One row of a job's table of formats, which the command line and the app both read."""

    render: Callable[[Iterable[Any], Sequence[Record]], Iterable[str]]
    """Yields the text of some results as they come, given the targets that they lie on."""
    suffix: str
    joinable: bool = False
    """Whether the texts of several runs may follow each other in one file."""
    lists_targets: bool = False
    """Whether its header names every target, so that all of them must be read first."""
    writer: WriterMaker | None = None
    """Set if the workers of a batch can format their own blocks."""


def block_format(writer: WriterMaker, suffix: str, **traits: Any) -> OutputFormat:
    def render(results: Iterable[Any], targets: Sequence[Record]) -> Iterator[str]:
        return (str(part, "utf-8") for part in writer(targets, {}).write(results) if part)

    return OutputFormat(render, suffix, writer=writer, **traits)


def write_results(
    format: OutputFormat,
    results: Iterable[Any],
    out: TextIO,
    targets: Sequence[Record] = (),
    settings: Mapping[str, Any] | None = None,
    on_writer: OnWriter | None = None,
) -> None:
    """Write the results as they come. A run that fails at once writes no header.

    `on_writer` is given the format's writer before any result is asked for, so that those results
    can come `Drafted`.
    """
    waiting, writer = iter(results), None
    try:
        if format.writer:
            writer = format.writer(targets, settings or {})
    except EdalignError:
        next(waiting, None)  # The history keeps a lone result even if this format cannot show it.
        raise
    if writer and on_writer:
        on_writer(writer)
    results = chain(list(islice(waiting, 1)), waiting)
    if writer is None:
        out.writelines(format.render(results, targets))
        return
    write = byte_sink(out, writer.is_binary)
    for part in writer.write(results):
        write(part)


def byte_sink(out: TextIO, is_binary: bool) -> Callable[[bytes], object]:
    """Return the function that puts what a `BlockWriter` gives into a text stream."""
    if is_binary and (not hasattr(out, "buffer") or out.isatty()):
        raise OptionError("BAM is binary; write it to a file or a pipe")
    if not is_binary and (
        not hasattr(out, "buffer") or out.isatty() or out.encoding.lower() != "utf-8"
    ):
        return lambda part: out.write(str(part, "utf-8"))
    out.flush()
    return out.buffer.write


def _json_lines(results: Iterable[Any], _: Sequence[Record]) -> Iterator[str]:
    return (json.dumps(result.to_dict()) + "\n" for result in results)


JSON_LINES = OutputFormat(_json_lines, suffix="json", joinable=True)


class OutputError(EdalignError):
    """A file could be opened but not written, as on a full disk."""


@contextmanager
def open_output(path: str | os.PathLike[str] | None) -> Iterator[TextIO]:
    """Give a text stream that replaces `path` only if the block ends well.

    None and `-` are standard output. The name's ending may ask for compression.
    """
    if path is None or path == "-":
        yield sys.stdout
        sys.stdout.flush()
        return
    with open_binary_output(path) as file, ExitStack() as stack:
        if packer := _PACKERS.get(Path(path).suffix):
            from xopen import xopen

            file = stack.enter_context(xopen(file, "wb", format=packer, threads=0))
        stream = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
        try:
            yield stream
            stream.flush()
        finally:
            with suppress(OSError, ValueError):
                stream.detach()


@contextmanager
def open_binary_output(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Give a binary file that replaces `path` only if the block ends well."""
    path = Path(path)
    try:
        with _replacing(path) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"{_cannot_write(path, error)}; it is left as it was") from error


def check_output_file(name: str) -> None:
    """Refuse a path that another process could not write later. Nothing is changed."""
    path = Path(name)
    if name == "-" or _is_descriptor(path) or (os.path.lexists(path) and not path.is_file()):
        raise OptionError(f"{name} is not a regular file; choose another output file")
    with suppress(InterruptedError), _replacing(path):
        raise InterruptedError


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        try:
            mode = path.stat().st_mode if path.exists() else None
            # A pipe or a device cannot be replaced, nor can the file behind /dev/stdout.
            direct = (mode is not None and not stat.S_ISREG(mode)) or _is_descriptor(path)
            final = path if direct else path.resolve()
            if mode is not None and not direct:
                final.open("ab").close()  # A read-only file must not be replaced either.
            draft = final.parent / f".{final.name[:50]}.{secrets.token_hex(4)}.part"
            file = stack.enter_context(path.open("ab") if direct else draft.open("xb"))
        except (OSError, ValueError) as error:
            raise OptionError(f"{_cannot_write(path, error)}; choose another output file") from None
        if direct:
            yield file
            return
        stack.callback(draft.unlink, missing_ok=True)
        if mode is not None:
            draft.chmod(stat.S_IMODE(mode))
        yield file
        file.flush()
        os.fsync(file.fileno())
        draft.replace(final)


def _is_descriptor(path: Path) -> bool:
    return str(path).startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/"))


def _cannot_write(path: Path, error: Exception) -> str:
    if isinstance(error, FileNotFoundError):
        return f"cannot write {path}: there is no folder {path.parent}"
    return f"cannot write {path}: {str(getattr(error, 'strerror', None) or error).lower()}"
