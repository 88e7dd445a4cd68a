import bz2
import gzip
import io
import lzma
import re
from random import Random

import pytest
from Bio import SeqIO, bgzf
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from xopen import xopen

import edalign
from edalign.io.read import detect, streams
from edalign.io.read.raw_record import RawRecord
from edalign.io.read.reader import read_text
from tests.engine.io.read.samples import (
    EMBL,
    FASTA,
    FASTQ,
    GENBANK,
    LETTERS,
    load,
    random_dna,
    refusal,
)


def zstd(data):
    packed = io.BytesIO()
    with xopen(packed, "wb", format="zst", threads=0) as file:
        file.write(data)
    return packed.getvalue()


def bgzip(data):
    packed = io.BytesIO()
    writer = bgzf.BgzfWriter(fileobj=packed)
    writer.write(data)
    writer.flush()
    return packed.getvalue() + bgzf._bgzf_eof


PACKERS = [gzip.compress, bgzip, bz2.compress, lzma.compress, zstd]
SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n\n" + text.replace("\n", "\n\n"),
    "comments": lambda text: f"; made today\n# by hand\n{text}; the end\n",
    "trailing blanks": lambda text: text.replace("\n", " \t\n"),
    "hard spaces": lambda text: text.replace(" ", "\xa0"),
    "no final newline": str.rstrip,
    "packed twice": lambda text: gzip.compress(bz2.compress(text.encode())),
    "packed utf-16": lambda text: gzip.compress(text.encode("utf-16")),
    "gzip members": lambda text: b"".join(gzip.compress(t.encode()) for t in (text[:9], text[9:])),
    **{
        f"packer {n}": lambda text, pack=pack: pack(text.encode()) for n, pack in enumerate(PACKERS)
    },
}


@pytest.mark.parametrize("form", SAVED)
def test_every_saved_form_of_every_format_gives_the_same_record(form):
    for text in (FASTA, FASTQ, GENBANK, EMBL):
        (record,) = load(SAVED[form](text))
        assert (record.name, record.sequence) == ("one", LETTERS)
        assert record.description.startswith("first")
    for text in (LETTERS, "AC{G,T\nT,ε}A\n", ">t\nAC[G|TT|]A"):
        assert load(SAVED[form](text + "\n"))[0].sequence == load(text)[0].sequence


@pytest.mark.parametrize(
    "body",
    [
        "acgtacgt",
        "ACGT ACGT",
        "1 ACGT\n5 ACGT 8",
        "ACGTACGT*",
        "ACGT\n;x\n#y\nACGT ; z",
        "AC-GTACGT",
    ],
)
def test_sequence_lines_may_be_untidy(body):
    assert [r.sequence for r in load(f" >a\n{body}\n>b\n{body}")] == ["ACGTACGT"] * 2
    assert load(body)[0].sequence == "ACGTACGT"


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "utf-16"])
def test_a_header_keeps_its_accents(encoding):
    (record,) = load(">Müller café\nACGT".encode(encoding))
    assert (record.name, record.description) == ("Müller", "café")


def test_the_name_of_a_file_does_not_decide_its_format(tmp_path):
    (tmp_path / "a.fq.gz").write_text(FASTA)
    (tmp_path / "b.xz").write_bytes(gzip.compress(LETTERS.encode()))
    assert next(edalign.read(tmp_path / "a.fq.gz")).sequence == LETTERS
    assert list(edalign.read(tmp_path / "b.xz")) == [edalign.Record("b", LETTERS)]


@pytest.mark.parametrize("format", ["fasta", "fastq", "genbank", "embl"])
def test_what_biopython_writes_is_read_across_chunk_edges(format, monkeypatch):
    monkeypatch.setattr(streams, "CHUNK", 257)
    random = Random(2)
    written = [
        SeqRecord(
            Seq(random_dna(random, size)),
            f"AB{size}.2",
            description="words " * random.randrange(1, 30) + "end",
            annotations={"molecule_type": "DNA"},
            letter_annotations={"phred_quality": random.choices([10, 31, 40], k=size)},
        )
        for size in random.sample(range(1, 700), 60)
    ]
    text = io.StringIO()
    SeqIO.write(written, text, format)
    records = load(text.getvalue().replace("\n", "\r\n"))
    assert [(r.name, r.description, r.sequence) for r in records] == [
        (r.id, r.description, r.seq) for r in written
    ]


def test_wrapped_qualities_may_look_like_headers():
    records = load("@a\nACGT\nAC\n+a\n@III\n+I\n@b\nACG\n+\nI\n@I\n@c\n\n+\n\n@d\nA-C\n+\n123")
    assert [(r.sequence, r.quality) for r in records] == [
        ("ACGTAC", "@III+I"),
        ("ACG", "I@I"),
        ("", ""),
        ("AC", "13"),
    ]


def test_duplicate_names_are_reported_a_few_times_and_then_counted():
    notices = []
    assert len(load(">a\nAC\n" * 10, notices)) == 10
    assert notices[0] == "input, line 3: duplicate name 'a'; both records are kept"
    assert notices[3:] == ["input: and 6 more duplicate names"]


def test_punctuation_is_reported_with_its_line():
    notices = []
    assert load(">a\nACGT\nAC?T", notices)[0].sequence == "ACGTAC?T"
    assert re.match(r"input, line 3: 'a' holds '\?'", notices[0])


def test_pasted_text_is_read_like_a_file():
    assert read_text("ac gt", "typed") == [edalign.Record("typed", "ACGT")]
    assert read_text(FASTQ, "typed") == load(FASTQ)


@pytest.mark.parametrize(
    ("content", "cause", "line"),
    [
        ("", "empty", None),
        (gzip.compress(b""), "empty", None),
        ("\n; nothing\n", "only comments", None),
        (">a\n", "no sequence", 1),
        (Random(1).randbytes(500), "binary", None),
        (b"\0" * 500, "binary", None),
        (b">a\n" + b"ACGT\n" * 2000 + b"\0" * 9, "NUL", 2002),
        (FASTA.encode("utf-16")[:-1], "UTF-16 text is truncated", None),
        (gzip.compress(b"BAM\1\0\0"), "samtools fastq", None),
        (b"PK\3\4", "zip", None),
        ("<!DOCTYPE html>\n<p>Not found", "web page", None),
        ("##fileformat=VCFv4.2\n", "--vcf", None),
        ("@HD\tVN:1.6\n", "SAM", None),
        ("chr1\t1\t5\nchr1\t7\t9\n", "table", None),
        ("ACGT\n>a\nACGT", "before the first header", 1),
        (">a\nACGT\nACGT>b\nACGT", "joined", 3),
        (">a\nAC\n>b\n;c\nAC{G,{T}}", "nested", 5),
        (FASTQ + FASTQ[:-9], "66 letters but 58 qualities", 5),
        (FASTQ + FASTQ[:40], "truncated", 5),
        (GENBANK + GENBANK[:-20], "should have 66 letters but has 60", 10),
        (GENBANK[:120], "no sequence", 1),
        (EMBL.replace("acgtt", "acgt"), "has 65", 1),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause_and_line(content, cause, line):
    error = refusal(content)
    assert cause in error.cause
    assert (error.source, error.line) == ("input", line)


@pytest.mark.parametrize("pack", PACKERS)
def test_a_packed_file_that_is_cut_anywhere_is_refused(pack, tmp_path):
    packed = pack(FASTA.encode())
    for size in range(8, len(packed)):
        (tmp_path / "cut").write_bytes(packed[:size])
        with pytest.raises(edalign.InputError, match=r"truncated|damaged"):
            list(edalign.read(tmp_path / "cut"))


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        (FASTA, ">bad\nAC{G\n"),
        (GENBANK, GENBANK.replace("66 bp", "67 bp")),
        (FASTQ, "@bad\nACGT\n+\nII\n"),
        (FASTQ, f"@bad\n{'A' * 19}\n+\nII\n"),
        (FASTQ, "@bad\nACGT\n+\nIIIIII\n"),
        (FASTQ, "@bad\nACGT\n+\n"),
        (FASTQ, "@bad\nACGT\n"),
        (FASTQ, "bad\nACGT\n+\n@III\n"),
    ],
)
def test_reading_can_go_on_after_a_bad_record(good, bad):
    errors = []
    assert load(good + bad + good + good, on_error=errors.append) == load(good) * 3
    assert len(errors) == 1


def test_records_come_before_the_file_is_read_to_its_end():
    stream = io.BytesIO(FASTQ.encode() * 40_000)
    assert next(edalign.read(stream)).sequence == LETTERS
    assert stream.tell() < 2 * streams.CHUNK


def test_what_is_not_a_readable_file_is_refused(tmp_path):
    (tmp_path / "reads.fa").touch()
    with pytest.raises(edalign.InputError, match=r"no such file \(did you mean .*reads.fa"):
        list(edalign.read(tmp_path / "raeds.fa"))
    with pytest.raises(edalign.InputError, match="folder"):
        list(edalign.read(tmp_path))
    with pytest.raises(edalign.InputError, match="binary mode"):
        list(edalign.read(io.StringIO(FASTA)))


def test_punctuation_in_a_declared_text_needs_no_notice(tmp_path):
    path, notices = tmp_path / "prose", []
    path.write_text("Hello, world!\n")
    (record,) = edalign.read(path, alphabet="text", notify=notices.append)
    assert (record.sequence, notices) == ("HELLO,WORLD!", [])


@pytest.mark.parametrize("signature", ["NEW", b"NEW"])
def test_a_new_format_of_text_or_bytes_is_one_entry_of_the_table(signature, monkeypatch):
    def parse(stream, notices):
        if isinstance(signature, bytes):
            content = b"".join(stream.byte_chunks).decode()
        else:
            content = "".join(line for _, line in stream.lines())
        yield RawRecord("new", content.removeprefix("NEW").strip("\0"), line=1)

    formats = [*detect.INPUT_FORMATS, detect.InputFormat(signature, parse)]
    monkeypatch.setattr(detect, "INPUT_FORMATS", formats)
    monkeypatch.setattr(streams, "CHUNK", 16)
    content = "NEW" + "\0" * 9 * isinstance(signature, bytes) + "acgt" * 20
    assert load(gzip.compress(content.encode())) == [edalign.Record("new", "ACGT" * 20)]
