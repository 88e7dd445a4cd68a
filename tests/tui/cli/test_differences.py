"""The lists of differences that `align` writes, and checking a clone against reads."""

from pathlib import Path

import pytest

from edalign import read
from edalign.core.records.alphabets import reverse_complement
from tests.engine.io.read.samples import genbank_text
from tests.tui.commands import dna, edalign

SANGER = "--mode", "local", "--strand", "both", "--preset", "blastn"
PLASMID = dna(60, 1) + "ATGGCTAAACATGTTTGGGATCTGTAA" + dna(113, 2)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def records(text):
    return [line.split("\t") for line in text.splitlines() if not line.startswith("#")]


def write_clone():
    """Both reads have D7G. Each has junk at its start, and the first has a poor miscall."""
    Path("map.gb").write_text(genbank_text(PLASMID, ["CDS 61..87 /label=tag"], topology="circular"))
    clone = PLASMID[:79] + "G" + PLASMID[80:]
    forward = "N" * 10 + clone[20:40] + reverse_complement(clone[40]) + clone[41:120]
    reverse = "N" * 10 + reverse_complement(clone[30:180])
    Path("f.fq").write_text(f"@f\n{forward}\n+\n{'#' * 10}{'I' * 20}){'I' * 79}\n")
    Path("r.fq").write_text(f"@r\n{reverse}\n+\n{'#' * 10}{'S' * 150}\n")


def test_one_substitution_is_one_record():
    Path("snp_ref.fa").write_text(">a\nACGTTGCAAGGCTTAACCGGATATCCGGTACC\n")
    Path("snp_sample.fa").write_text(">s\nACGTTGCAAGGCTTATCCGGATATCCGGTACC\n")
    done = edalign("align", "snp_sample.fa", "snp_ref.fa", "--format", "vcf")
    assert records(done.out) == [["a", "16", ".", "A", "T", ".", "PASS", ".", "GT", "1"]]


def test_a_clone_is_checked_in_one_command_and_again_from_the_history():
    write_clone()
    done = edalign("align", "f.fq", "r.fq", "map.gb", *SANGER, "-f", "vcf")
    assert [[line[1], *line[5:]] for line in records(done.out)] == [
        ["41", "8", "LowQual", ".", "GT:BQ", "1:8", "0:50"],
        ["80", "50", "PASS", "FEATURE=tag;EFFECT=G|tag|D7G|missense", "GT:BQ", "1:40", "1:50"],
    ]
    assert edalign("align", "*.fq", "map.gb", *SANGER, "-f", "vcf").out == done.out
    for name in "f.fq", "r.fq", "map.gb":
        Path(name).unlink()
    assert edalign("runs", "show", 1, "-f", "vcf").out == done.out
    assert edalign("runs", "rerun", 1, "-f", "vcf").out == done.out
    assert "f.fq and 1 more vs map.gb" in edalign("runs", "list", "-f", "tsv").out
    assert edalign("runs", "show", 1, "-f", "differences").out.splitlines()[-2:] == [
        "1 difference, and 1 more of a quality below 20. Good reads refute 1 of those, which "
        "are not listed.",
        "Read: 160 of the 200 letters of p. Not read: 1-20, 181-200.",
    ]


def test_a_read_of_something_else_is_pointed_out():
    write_clone()
    done = edalign("align", dna(90, 5) + PLASMID[:20], "map.gb", *SANGER, "-f", "differences")
    assert "Most of query is not aligned" in done.out


def test_a_real_trace_shows_a_planted_change_with_its_quality(data):
    trace = next(read(data / "lab/3730.ab1"))
    insert = trace.sequence[47:755]  # This is mCherry, without a stop.
    planned = dna(50) + insert[:211] + "C" + insert[212:] + dna(50, 1)
    Path("map.gb").write_text(genbank_text(planned, ["CDS 51..758 /label=mCherry"]))
    done = edalign("align", data / "lab/3730.ab1", "map.gb", *SANGER, "-f", "vcf")
    assert [[line[1], *line[3:8]] for line in records(done.out)] == [
        ["262", "C", "T", "55", "PASS", "FEATURE=mCherry;EFFECT=T|mCherry|T71M|missense"]
    ]


def test_a_known_variant_is_a_difference_from_the_reference_and_has_its_id():
    Path("ref.fa").write_text(">c\nTTGACCGTAGGCATCAGT\n")
    Path("known.vcf").write_text("#CHROM\tPOS\tID\tREF\tALT\nc\t9\trs1\tA\tC\n")
    done = edalign("align", "CCGTCGGCAT", "ref.fa:c:3-16", "--vcf", "known.vcf", "-f", "vcf")
    assert [line[:5] for line in records(done.out)] == [["c", "9", "rs1", "A", "C"]]
    assert "##contig=<ID=c,length=18>" in done.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("ACGT ACT -f vcf --score-only", "--score-only"),
        ("ACGT ACT -f differences --score-only", "--score-only"),
        ("MKWL MKL -f vcf", "VCF holds only DNA"),
        ("MKWL MKL -f vcf --alphabet protein", "VCF holds only DNA"),
        ("*.ab1 map.gb", "no such file"),
        ("ACGT *.fq --region f", "describes one file"),
        ("*.fq map.gb -o r.fq", "would replace"),
        ("f.fq r.fq map.gb -o r.fq", "would replace"),
    ],
)
def test_what_cannot_be_done_is_refused(arguments, cause):
    write_clone()
    done = edalign("align", *arguments.split())
    assert (done.status, done.out, cause in done.err) == (2, "", True)
