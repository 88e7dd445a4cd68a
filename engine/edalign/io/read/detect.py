"""The table of input formats, and telling an input's format from its content."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple, cast

from edalign.core.records.notices import Notices
from edalign.errors import InputError
from edalign.io.read.bare import parse_bare
from edalign.io.read.binary import parse_ab1, parse_snapgene
from edalign.io.read.fasta import parse_fasta, parse_pir
from edalign.io.read.fastq import parse_fastq
from edalign.io.read.genbank import parse_embl, parse_genbank
from edalign.io.read.gfa import GFA_START, parse_gfa, read_graph
from edalign.io.read.interleaved import (
    CLUSTAL_HEADER,
    MSF_HEADER,
    parse_clustal,
    parse_msf,
    parse_stockholm,
)
from edalign.io.read.nexus import parse_nexus
from edalign.io.read.options import InputOptions
from edalign.io.read.patterns import (
    PROSITE_ENTRY,
    lists_patterns,
    parse_pattern_list,
    parse_prosite,
)
from edalign.io.read.phylip import PHYLIP_HEADER, parse_phylip
from edalign.io.read.raw_record import RawRecord, RawRecords
from edalign.io.read.regular import Stretch, read_regular
from edalign.io.read.streams import InputSource, InputStream, open_input_stream
from edalign.io.variants.gfa_graph import GfaGraph

Parser = Callable[[InputStream, Notices], RawRecords]

_SAMPLE = 1 << 16
_PREAMBLE = re.compile(r"(?:\s*+[#;].*+)*+\s*+")
_AS_FASTA = "save the sequences as plain FASTA"
_AS_CSV = "save a table as CSV and other sequences as plain FASTA"
_AS_FASTQ = "convert it to FASTQ"
_NO_SEQUENCE = "which holds no sequence"
_EXPECTED = "expected FASTA, FASTQ, GenBank, EMBL or a sequence as text"
_A_VCF = "a VCF, which holds variants but no sequence; give it with --vcf, beside its reference"
_A_SAM = "a SAM file; convert it with `samtools fastq`"
_A_GFF = "a GFF annotation; give the FASTA file that it describes"
_FIELD = r"[^\t\n]++\t"
_TITLES = r"(?:[^>\n]*+\n){0,10}?[ \t]*+"
_HEADERS_ALONE = re.compile(r'(?:"?>(?=.*[\t,; ]"?(?i:[ACGTUN]{12})).*+\s*+)++')
_EMBL_LINES = r".*+\s++(?:XX\s|(?:AC|DE|DT|SV|PA|PR|KW|OS|CC|FH|FT|SQ)(?:   |\t)|\Z)"
_HAS_HEADER = re.compile(r'^[ \t]*+"?>', re.MULTILINE)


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
    could_be_text: bool = False
    """Whether a text may fit the signature by chance, so that `--alphabet text` overrules it."""


def _refused(signature: str | bytes, refusal: str) -> InputFormat:
    return InputFormat(signature, refusal=refusal)


def _unless_text(signature: str, refusal: str) -> InputFormat:
    return InputFormat(signature, refusal=refusal, could_be_text=True)


# Binary signatures are tried before those of text. Among either, the first that fits wins.
INPUT_FORMATS = [
    _refused(b"BAM\1", "a BAM file; convert it with `samtools fastq`"),
    _refused(b"CRAM\3", "a CRAM file; convert it with `samtools fastq`"),
    _refused(b"BCF\2", "a BCF file; give its path with --vcf, beside its reference"),
    _refused(b"PK\3\4", f"a zip archive or an office document; unpack it, or {_AS_CSV}"),
    _refused(b"\xd0\xcf\x11\xe0", f"an office document; {_AS_CSV}"),
    _refused(b"%PDF-", f"a PDF document; {_AS_FASTA}"),
    _refused(rb"\{\\rtf", f"a rich-text document; {_AS_FASTA}"),
    InputFormat(b"ABIF\0", parse_ab1),
    InputFormat(b"\t\0\0\0\x0eSnapGene", parse_snapgene),
    _refused(rb"\.scf\0|\xaeZTR", f"an SCF or ZTR trace; give the ab1, or {_AS_FASTA}"),
    _refused(rb"\.sff\0", f"an SFF file of flowgrams; {_AS_FASTQ}"),
    _refused(rb"NCBI\.sra", "an SRA archive; convert it with `fasterq-dump`"),
    _refused(b"\x89HDF|\x8bPOD", "HDF5, FAST5 or POD5; call its bases, as FASTQ"),
    _refused(b"(?:BAI|CSI|TBI)\1", "an index; give the file that it belongs to"),
    _refused(b"\x26\xfc\x8f\x88|\xeb\xf2\x89\x87", f"bigWig or bigBed, {_NO_SEQUENCE}"),
    _refused(b"7z\xbc\xaf|Rar!\x1a", "a 7z or RAR archive; unpack it"),
    _refused(b"\x89PNG|\xff\xd8\xff|GIF8[79]a", f"a picture; {_AS_FASTA}"),
    _refused(b"SQLite format 3", "an SQLite database; a history is given with --db"),
    _refused(b"\x43\x27\x41\x1a", "a 2bit file; convert it with twoBitToFa"),
    _refused(b"(?s:.{257})ustar[\0 ]", "a tar archive; unpack it and name a file in it"),
    _unless_text(r">.*+\n<[ACGTN]{20}", f"a file of pairs for WFA; {_AS_FASTA}"),
    _unless_text(r"[>@].*+\n[ACGT][0-3.]{10,}+\n", "in the colour space of SOLiD; give the bases"),
    _unless_text(
        r">.*+\s++(?:A\s*+\[ *+)?[0-9.]++(?:[ \t]++[0-9.]++){3,}+[ \t]*+]?[ \t]*+"
        r"(?!\n *+1? *+[A-Za-z]{4})(?:\n|\Z)",
        f"a QUAL file or a JASPAR matrix, {_NO_SEQUENCE}",
    ),
    _unless_text(r"(?:>.*+\n)?[A-Za-z]++\n\.*+\([.()]*\)", f"a folded RNA; {_AS_FASTA}"),
    # In FASTA that only has such a name, the line after it is a long run of letters, or the last.
    InputFormat(
        _TITLES + r">(?:[PF]1|[DR][LC1]|N[13]|XX);.*+\n"
        r"(?![-A-Za-z*]{20,}+[ \t]*+(?:\n|\Z)|(?i:[-ACGTUN\s]++)(?:>|\Z)|\S++\s*+(?:>|\Z))",
        parse_pir,
    ),
    InputFormat(r'"?>', parse_fasta),
    InputFormat(rf"\A\s*+{_TITLES}(?i:# ?STOCKHOLM)", parse_stockholm),
    InputFormat(rf"\A\s*+{_TITLES}(?i:#NEXUS)", parse_nexus),
    InputFormat(rf"\A(?:[^>\n]*+\n)*?{MSF_HEADER}\n", parse_msf),
    _refused(r"\A\s*+!!.._MULTIPLE", "an MSF file that lacks its 'MSF:' line"),
    _refused(r"\A\s*+(?:##fileformat=VCF|(?:#.*+\n)*#CHROM\s)", _A_VCF),
    _refused(r"\A\s*+##gff-version", _A_GFF),
    _refused(r"\A\s*+(?i:#mega)\b", "a MEGA alignment; export it as FASTA or NEXUS"),
    _refused(r"\A\s*+##maf\b|\A\s*+a score=", f"a MAF alignment; {_AS_FASTA}"),
    _refused(r"\A\s*+#{20,}+\s++# Program:", "a report of EMBOSS; have it write FASTA instead"),
    _refused(r"@(?:HD|SQ|RG|PG|CO)\t", _A_SAM),
    InputFormat(r"@", parse_fastq),
    InputFormat(r"LOCUS[ \t]++(?!(?i:.*\bseq(?:uence)?\s))\S.*+\n(?!\s*+>)", parse_genbank),
    InputFormat(rf"ID(?:   |\t){_EMBL_LINES}", parse_embl),
    InputFormat(rf"{_TITLES}(?!>){CLUSTAL_HEADER}.*+\s++[^\s>]++[ \t]++\S", parse_clustal),
    InputFormat(rf"{PHYLIP_HEADER}\n\s*+\S", parse_phylip),
    InputFormat(rf"{_TITLES}{PHYLIP_HEADER}\n\s*+\S.*[-A-Za-z]", parse_phylip, could_be_text=True),
    _refused(
        r"(?i:<(?:!doctype|html|\?xml))",
        "a web page or XML; download the sequence itself, as FASTA",
    ),
    _refused(r'\[?\s*+\{\s*+"', f"JSON; {_EXPECTED}"),
    _refused(
        r"version https://git-lfs", "only a Git LFS pointer; fetch the file with `git lfs pull`"
    ),
    InputFormat(GFA_START, parse_gfa),
    _refused(
        rf"{_FIELD}[0-9]++\t{_FIELD}(?:[0-9]++\t){{2}}(?:\*|[0-9]++[MIDNSHP=X]\S*+)\t", _A_SAM
    ),
    _refused(rf"{_FIELD}[0-9]++\t{_FIELD}[ACGTN]++\t{_FIELD}[0-9.]++\t{_FIELD}", _A_VCF),
    _refused(rf"(?:{_FIELD}){{3}}(?:[0-9]++\t){{2}}{_FIELD}[-+.?]\t[012.]\t", _A_GFF),
    _refused(rf"{_FIELD}(?:[0-9]++\t){{3}}[-+]\t{_FIELD}[0-9]++\t", f"a PAF table, {_NO_SEQUENCE}"),
    _refused(
        rf"{_FIELD}(?:[0-9]++\t){{3}}[0-9]++\n",
        "a BED table or the index of a FASTA file; give the FASTA file",
    ),
    _refused(
        r"(?:(?:track|browser) .*+\n)*+\S++\t[0-9]++\t[0-9]++(?!.*[A-Za-z]{15})(?:\t|\n|\Z)",
        "a BED table; cut its sequences out with `bedtools getfasta`",
    ),
    _unless_text(
        r"\((?:[^;\s]++|\s(?<=[,()]\s)\s*+)*+(?<=[\w)']);\s*+(?:\(|\Z)",
        f"a Newick tree, {_NO_SEQUENCE}",
    ),
    _unless_text(
        r"[0-9]++[ \t]*+\n\S++[ \t]++[0-9]\.[0-9]++\s", f"a distance matrix, {_NO_SEQUENCE}"
    ),
    _unless_text(r"T?BLAST[NPX] [0-9]|RID: \w|Query= ", f"a BLAST report; {_AS_FASTA}"),
    _unless_text(
        r"HEADER {4}|(?:ATOM  |HETATM)[ 0-9]{5} |CRYST1 |data_\S++\s++(?:#\s++)?(?:_|loop_)",
        f"a structure in PDB or mmCIF format; {_AS_FASTA}",
    ),
    _unless_text(r"HMMER[23]|HHsearch [0-9]|INFERNAL1", f"a profile HMM, {_NO_SEQUENCE}"),
    _unless_text(
        rf"{_TITLES}(?:MEME version|P[O0]\s++A\s++C\s++G\s++T\s)",
        f"a file of MEME or TRANSFAC motifs, {_NO_SEQUENCE}",
    ),
    _unless_text(r"AS [0-9]++ [0-9]++\s++CO ", f"an ACE assembly; {_AS_FASTA}"),
    _unless_text(r"(?:Seq-entry|Bioseq(?:-set)?) ::=", f"ASN.1; {_AS_FASTA}"),
    # These three find a format behind some lines of other text, such as the header of a release.
    InputFormat(r"(?:[^>\n]*+\n)+?LOCUS {2}", parse_genbank),
    InputFormat(rf"(?:[^>\n]*+\n)+?ID {{3}}{_EMBL_LINES}", parse_embl),
    InputFormat(r"(?:[^>\n]*+\n){1,5}?@.*+\n.*+\n\+", parse_fastq),
]


_REGULAR = parse_fasta, parse_fastq


def read_raw_records(source: InputSource, options: InputOptions, notices: Notices) -> RawRecords:
    """Yield what the parser of the input's format finds. An input with no sequence is refused."""
    return cast(RawRecords, read_raw_parts(source, options, notices, in_stretches=False))


def read_raw_parts(
    source: InputSource, options: InputOptions, notices: Notices, in_stretches: bool
) -> Iterator[RawRecord | InputError | Stretch]:
    """Do as `read_raw_records` does, or yield regular records `in_stretches`."""
    with open_input_stream(source, options.limit) as stream:
        parse = binary_parser(stream) or _text_parser(stream, options)
        if in_stretches and parse in _REGULAR:
            yield from read_regular(stream, is_fastq=parse is parse_fastq)
        raw_records = parse(stream, notices)
        first = next(raw_records, None)
        if first is None:
            if stream.records_read:
                return
            what = "holds no sequence, only comments or blank lines" if stream.head else "is empty"
            raise InputError(f"it {what}; check the step that made it", stream.name)
        if isinstance(first, RawRecord) and first.quality is None and not first.text.strip():
            second = list(islice(raw_records, 1))
            if not second and not stream.records_read:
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


def read_raw_graph(source: InputSource, options: InputOptions, notices: Notices) -> GfaGraph:
    with open_input_stream(source, options.limit) as stream:
        if (binary_parser(stream) or _text_parser(stream, options)) is not parse_gfa:
            cause = "this is not a graph in GFA; give the graph as the target, or leave out --graph"
            raise InputError(cause, stream.name)
        return read_graph(stream, notices)


def binary_parser(stream: InputStream) -> Parser | None:
    """Return the parser of a binary format, or None for text. A format with none is refused."""
    for format in INPUT_FORMATS:
        if isinstance(format.signature, bytes) and re.match(format.signature, stream.first_bytes):
            return _parser_of(format, stream)
    return None


def _text_parser(stream: InputStream, options: InputOptions) -> Parser:
    """Text that fits no signature is FASTA if it has a header anywhere, and otherwise bare."""
    head = stream.head[:_SAMPLE]
    preamble = _PREAMBLE.match(head)
    after_comments = preamble.end() if preamble else 0
    bare = partial(parse_bare, options=options)
    if re.match(PROSITE_ENTRY, head):
        if not options.reads_patterns:
            raise InputError(
                "this is a PROSITE file; give it as the pattern of a search", stream.name
            )
        return parse_prosite
    # A table whose names begin with '>' has its sequences beside them, and nothing under them.
    if _HEADERS_ALONE.fullmatch(stream.head, after_comments):
        return bare
    for format in INPUT_FORMATS:
        if isinstance(format.signature, bytes) or (
            format.could_be_text and options.alphabet == "text"
        ):
            continue
        start = 0 if format.signature.startswith(r"\A") else after_comments
        if re.compile(format.signature).match(head, start):
            return _parser_of(format, stream)
    if _HAS_HEADER.search(stream.head):
        return parse_fasta
    return parse_pattern_list if options.reads_patterns and lists_patterns(head) else bare


def _parser_of(format: InputFormat, stream: InputStream) -> Parser:
    if format.parse is None:
        raise InputError(f"this is {format.refusal}", stream.name)
    return format.parse
