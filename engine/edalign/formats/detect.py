"""The table of input formats, and telling an input's format from its content."""

import re
from collections.abc import Callable
from itertools import chain, islice
from typing import NamedTuple

from edalign.errors import InputError
from edalign.formats.aligned import parse_clustal, parse_phylip, parse_stockholm
from edalign.formats.fasta import parse_fasta
from edalign.formats.fastq import parse_fastq
from edalign.formats.genbank import parse_embl, parse_genbank
from edalign.formats.options import InputOptions
from edalign.formats.raw_record import RawRecord, RawRecords
from edalign.formats.streams import InputSource, InputStream, open_input_stream
from edalign.sequences.notices import Notices

Parser = Callable[[InputStream, Notices], RawRecords]

_SAMPLE = 1 << 16
_PREAMBLE = re.compile(r"(?:\s*+[#;].*+)*+\s*+")
_AS_FASTA = "save the sequences as plain FASTA"
_EXPECTED = "expected FASTA, FASTQ, GenBank, EMBL or a sequence as text"


class InputFormat(NamedTuple):
    """A format that is recognized. It has either a parser or the words with which it is refused."""

    signature: str | bytes
    r"""A regular expression for the start of the input.

    One of bytes is matched before any decoding, and its parser reads `stream.byte_chunks`. One of
    text is matched after any comment lines, unless it begins with `\A`.
    """
    parse: Parser | None = None
    refusal: str = ""
    """What completes the error "this is ..."."""


# Binary signatures are tried before those of text. Among either, the first that fits wins.
INPUT_FORMATS = [
    InputFormat(b"BAM\1", refusal="a BAM file; convert it with `samtools fastq`"),
    InputFormat(b"CRAM\3", refusal="a CRAM file; convert it with `samtools fastq`"),
    InputFormat(b"BCF\2", refusal="a BCF file; give its path with --vcf, beside its reference"),
    InputFormat(
        b"PK\3\4", refusal=f"a zip archive or an office document; unpack it, or {_AS_FASTA}"
    ),
    InputFormat(b"\xd0\xcf\x11\xe0", refusal=f"an office document; {_AS_FASTA}"),
    InputFormat(b"%PDF-", refusal=f"a PDF document; {_AS_FASTA}"),
    InputFormat(rb"\{\\rtf", refusal=f"a rich-text document; {_AS_FASTA}"),
    InputFormat(b"ABIF\0", refusal=f"a sequencer trace; {_AS_FASTA}"),
    InputFormat(b"\x43\x27\x41\x1a", refusal="a 2bit file; convert it with twoBitToFa"),
    InputFormat(b"(?s:.{257})ustar[\0 ]", refusal="a tar archive; unpack it and name a file in it"),
    InputFormat(r">", parse_fasta),
    InputFormat(r"\A\s*+(?i:# ?STOCKHOLM)", parse_stockholm),
    InputFormat(
        r"\A\s*+(?:##fileformat=VCF|(?:#.*+\n)*#CHROM\s)",
        refusal="a VCF, which holds variants but no sequence; "
        "give it with --vcf, beside its reference",
    ),
    InputFormat(
        r"\A\s*+##gff-version", refusal="a GFF annotation; give the FASTA file that it describes"
    ),
    InputFormat(
        r"\A\s*+(?i:#NEXUS|!!.._MULTIPLE|PileUp\b)",
        refusal="NEXUS or MSF; save it as aligned FASTA",
    ),
    InputFormat(r"@(?:HD|SQ|RG|PG)\t", refusal="a SAM file; convert it with `samtools fastq`"),
    InputFormat(r"@", parse_fastq),
    InputFormat(r"LOCUS[ \t]++\S.*+\n(?!\s*+>)", parse_genbank),
    InputFormat(r"ID(?:   |\t)\s*+\S", parse_embl),
    InputFormat(
        r"(?i:CLUSTAL\b|.*multiple sequence alignment).*+\s++[^\s>]++[ \t]++\S", parse_clustal
    ),
    InputFormat(r"[0-9]{1,9}[ \t]++[0-9]{1,12}(?:[ \t]++[IS])?[ \t]*+\n\s*+\S", parse_phylip),
    InputFormat(
        r"(?i:<(?:!doctype|html|\?xml))",
        refusal="a web page or XML; download the sequence itself, as FASTA",
    ),
    InputFormat(r'\[?\s*+\{\s*+"', refusal=f"JSON; {_EXPECTED}"),
    InputFormat(
        r"version https://git-lfs",
        refusal="only a Git LFS pointer; fetch the file with `git lfs pull`",
    ),
    InputFormat(
        r"H\tVN:Z:", refusal="a GFA graph; give a reference with --vcf, or a multiple alignment"
    ),
    # These three find a format behind some lines of other text, such as the header of a release.
    InputFormat(r"(?:[^>\n]*+\n)+?LOCUS {2}", parse_genbank),
    InputFormat(r"(?:[^>\n]*+\n)+?ID {3}", parse_embl),
    InputFormat(r"(?:[^>\n]*+\n){1,5}?@.*+\n.*+\n\+", parse_fastq),
    InputFormat(
        r"(?:[^\s>]++(?:\t[^\t\n]++){2,}+\n){2}", refusal=f"a table, not a sequence; {_EXPECTED}"
    ),
]


def read_raw_records(source: InputSource, options: InputOptions, notices: Notices) -> RawRecords:
    """Yield what the parser of the input's format finds. An input with no sequence is refused."""
    with open_input_stream(source, options.limit) as stream:
        parse = binary_parser(stream) or _text_parser(stream)
        raw_records = parse(stream, notices)
        first = next(raw_records, None)
        if first is None:
            what = "holds no sequence, only comments or blank lines" if stream.head else "is empty"
            raise InputError(f"it {what}; check the step that made it", stream.name)
        if isinstance(first, RawRecord) and first.quality is None and not first.text.strip():
            second = list(islice(raw_records, 1))
            if not second:
                cause = f"{first.label} has a header but no sequence; the file may be truncated"
                raise InputError(cause, stream.name, first.line - 1)
            raw_records = chain(second, raw_records)
        raw_records = chain([first], raw_records)
        del first
        for raw in raw_records:
            yield raw
            # A multiple alignment or a reference is kept whole, so its size must stay watched.
            if not options.msa and options.vcf is None:
                stream.release()


def binary_parser(stream: InputStream) -> Parser | None:
    """Return the parser of a binary format, or None for text. A format with none is refused."""
    for format in INPUT_FORMATS:
        if isinstance(format.signature, bytes) and re.match(format.signature, stream.first_bytes):
            return _parser_of(format, stream)
    return None


def _text_parser(stream: InputStream) -> Parser:
    """Text that fits no signature is a bare sequence, which the FASTA parser reads too."""
    head = stream.head[:_SAMPLE]
    preamble = _PREAMBLE.match(head)
    after_comments = preamble.end() if preamble else 0
    for format in INPUT_FORMATS:
        if isinstance(format.signature, str):
            start = 0 if format.signature.startswith(r"\A") else after_comments
            if re.compile(format.signature).match(head, start):
                return _parser_of(format, stream)
    return parse_fasta


def _parser_of(format: InputFormat, stream: InputStream) -> Parser:
    if format.parse is None:
        raise InputError(f"this is {format.refusal}", stream.name)
    return format.parse
