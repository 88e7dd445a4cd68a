"""Telling a file's format from its content."""

import re
from collections.abc import Callable

from edalign.errors import InputError
from edalign.formats.blocked import read_clustal, read_phylip, read_stockholm
from edalign.formats.entry import Entries
from edalign.formats.fasta import read_fasta
from edalign.formats.fastq import read_fastq
from edalign.formats.flatfile import read_embl, read_genbank
from edalign.formats.text import Text
from edalign.sequences.notices import Notices

Reader = Callable[[Text, Notices], Entries]

_SAMPLE = 1 << 16
_PREAMBLE = re.compile(r"(?:\s*+[#;].*+)*+\s*+")

# The first pattern that fits wins. Each is tried after any comments, except those with \A.
_FORMATS: tuple[tuple[str, Reader | str], ...] = (
    (r">", read_fasta),
    (r"\A\s*+(?i:# ?STOCKHOLM)", read_stockholm),
    (
        r"\A\s*+(?:##fileformat=VCF|(?:#.*+\n)*#CHROM\s)",
        "a VCF, which holds variants but no sequence; give it with --vcf, beside its reference",
    ),
    (r"\A\s*+##gff-version", "a GFF annotation; give the FASTA file that it describes"),
    (r"\A\s*+(?i:#NEXUS|!!.._MULTIPLE|PileUp\b)", "NEXUS or MSF; save it as aligned FASTA"),
    (r"@(?:HD|SQ|RG|PG)\t", "a SAM file; convert it with `samtools fastq`"),
    (r"@", read_fastq),
    (r"LOCUS[ \t]++\S.*+\n(?!\s*+>)", read_genbank),
    (r"ID(?:   |\t)\s*+\S", read_embl),
    (r"(?i:CLUSTAL\b|.*multiple sequence alignment).*+\s++[^\s>]++[ \t]++\S", read_clustal),
    (r"[0-9]{1,9}[ \t]++[0-9]{1,12}(?:[ \t]++[IS])?[ \t]*+\n\s*+\S", read_phylip),
    (r"(?i:<(?:!doctype|html|\?xml))", "a web page or XML; download the sequence itself, as FASTA"),
    (r'\[?\s*+\{\s*+"', "JSON; expected FASTA, FASTQ, GenBank, EMBL or a sequence as text"),
    (r"version https://git-lfs", "only a Git LFS pointer; fetch the file with `git lfs pull`"),
    (r"H\tVN:Z:", "a GFA graph; give a reference with --vcf, or a multiple alignment"),
    (r"(?:[^>\n]*+\n)+?LOCUS {2}", read_genbank),
    (r"(?:[^>\n]*+\n)+?ID {3}", read_embl),
    (r"(?:[^>\n]*+\n){1,5}?@.*+\n.*+\n\+", read_fastq),
    (
        r"(?:[^\s>]++(?:\t[^\t\n]++){2,}+\n){2}",
        "a table, not a sequence; expected FASTA, FASTQ, GenBank, EMBL or a sequence as text",
    ),
)


def choose_reader(text: Text) -> Reader:
    """Return the reader of the text's format. Whatever fits no other is a bare sequence."""
    head = text.head[:_SAMPLE]
    preamble = _PREAMBLE.match(head)
    start = preamble.end() if preamble else 0
    for pattern, reader in _FORMATS:
        if re.compile(pattern).match(head, 0 if pattern.startswith(r"\A") else start):
            if isinstance(reader, str):
                raise InputError(f"this is {reader}", text.name)
            return reader
    return read_fasta
