"""The text of an input, however it was saved: any encoding, any line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain

from edalign.errors import InputError
from edalign.formats.streams import ByteStream, Source
from edalign.sequences.notices import Notices

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_AS_TEXT = "save the sequences as plain FASTA"
_FOREIGN = {
    b"BAM\1": "a BAM file; convert it with `samtools fastq`",
    b"CRAM\3": "a CRAM file; convert it with `samtools fastq`",
    b"BCF\2": "a BCF file; give its path with --vcf, beside its reference",
    b"PK\3\4": f"a zip archive or an office document; unpack it, or {_AS_TEXT}",
    b"\xd0\xcf\x11\xe0": f"an office document; {_AS_TEXT}",
    b"%PDF-": f"a PDF document; {_AS_TEXT}",
    b"{\\rtf": f"a rich-text document; {_AS_TEXT}",
    b"ABIF\0": f"a sequencer trace; {_AS_TEXT}",
    b"\x43\x27\x41\x1a": "a 2bit file; convert it with twoBitToFa",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 4096
_MOST_CONTROL_SHARE = 0.05


def _as_latin(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("edalign-latin", _as_latin)


class Text:
    """Text that is gone through once. `head` is its beginning, to tell the format from."""

    def __init__(self, stream: ByteStream, name: str) -> None:
        self.name, self.release = name, stream.release
        rest = self._decode(stream)
        self.head = next(rest)
        self._chunks = chain([self.head], rest)

    def split(self, separator: re.Pattern[str]) -> Iterator[str]:
        """Yield what lies between the matches of `separator`, which begin with a line end."""
        held: list[str] = []
        for chunk in self._whole_lines():
            first, *others = separator.split(chunk)
            held.append(first)
            if others:
                yield _drain(held)
                held.append(others.pop())
                yield from others
        yield _drain(held)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line with its number, from 1."""
        return enumerate(chain.from_iterable(c.split("\n")[1:] for c in self._whole_lines()), 1)

    def _whole_lines(self) -> Iterator[str]:
        """Yield runs of whole lines. Each line, even the first, has a line end before it."""
        held = ["\n"]
        for chunk in self._chunks:
            cut = chunk.rfind("\n")
            if cut >= 0:
                held.append(chunk[:cut])
                yield _drain(held)
            held.append(chunk[max(cut, 0) :])
        if (last := _drain(held)) != "\n":
            yield last

    def _decode(self, stream: ByteStream) -> Iterator[str]:
        chunk = stream.read()
        encoding = _encoding(chunk[:_SAMPLE], self.name)
        errors = "edalign-latin" if encoding == "utf-8" else "strict"
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), True)
        line = 1
        while True:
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
            # Joined files have a mark each, DOS ends with Ctrl-Z, and web pages have hard spaces.
            yield text.replace("\ufeff", "").replace("\x1a", "").replace("\xa0", " ")
            if not chunk:
                return
            line += text.count("\n")
            chunk = stream.read()


@contextmanager
def open_text(source: Source, limit: int, notices: Notices) -> Iterator[Text]:
    with ExitStack() as stack:
        yield Text(ByteStream(source, limit, stack), notices.source)


def _drain(pieces: list[str]) -> str:
    """Join `pieces` and let go of them, so that a chromosome is not held twice."""
    joined = "".join(pieces)
    pieces.clear()
    return joined


def _encoding(sample: bytes, name: str) -> str:
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    for magic, kind in _FOREIGN.items():
        if sample.startswith(magic):
            raise InputError(f"this is {kind}", name)
    if sample[257:263] in (b"ustar\0", b"ustar "):
        raise InputError("this is a tar archive; unpack it and name a file in it", name)
    for encoding, low, high in (("utf-16-le", 0, 1), ("utf-16-be", 1, 0)):
        if sample[high::2].count(0) > 0.45 * len(sample) and 0 not in sample[low::2]:
            return encoding
    if len(_CONTROL.findall(sample)) > max(_MOST_CONTROL_SHARE * len(sample), 2):
        cause = "this is a binary file; expected FASTA, FASTQ, GenBank, EMBL or a sequence as text"
        raise InputError(cause, name)
    return "utf-8"
