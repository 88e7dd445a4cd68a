import io
import os
import sys
from pathlib import Path
from random import Random

import pysam
import pytest

import edalign
from edalign import InputError, OptionError
from edalign.core.records.record import Origin
from edalign.io.read.options import InputOptions
from edalign_tui.jobs.arguments import resolve
from tests.engine.io.read.damage import ROUNDS, damaged, is_read
from tests.engine.io.read.samples import FASTA, random_dna

CONTIGS = {"chr1": random_dna(Random(1), 1500), "HLA-A*01:02": "ACGTACGT", "x:2-3": "GGGTT"}


@pytest.fixture(params=["plain", "indexed", "bgzip"])
def reference(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = []
    for name, letters in CONTIGS.items():
        lines += [f">{name}", *(letters[n : n + 70].lower() for n in range(0, len(letters), 70))]
    Path("ref").write_text("\n".join(lines) + "\n")
    if request.param == "bgzip":
        pysam.tabix_compress("ref", "packed")
        Path("packed").replace("ref")
    if request.param != "plain":
        pysam.faidx("ref")


def one(argument, **options):
    (record,) = resolve(argument, InputOptions(**options), notify=lambda message: None)
    return record


@pytest.mark.parametrize(
    ("argument", "sequence"),
    [
        ("ACGT", "ACGT"),
        ("ALBERO", "ALBERO"),
        ("acgtn", "ACGTN"),
        ("ac[g|t]T", "AC{G,T}T"),
        ("AC-GT", "ACGT"),
        ("seq:reads", "READS"),
        ("seq:", ""),
        pytest.param("ACGT" * 5000, "ACGT" * 5000, id="longer than a file name"),
    ],
)
def test_an_argument_may_be_the_sequence_itself(argument, sequence):
    assert str(one(argument).sequence) == sequence


@pytest.mark.parametrize(
    "argument",
    [
        "reads.fa",
        "reads",
        "data",
        "Genome",
        "ACGT.FA",
        "dir/ACGT",
        "SRR123",
        "MT-HUMAN",
        "x{1,2}.fa",
        "ref.fa:chr1:1-5",
        "~",
        "cat",
    ],
)
def test_a_mistyped_file_name_is_never_a_sequence(argument, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        resolve(argument)


def test_a_file_wins_over_a_sequence_unless_it_is_explicit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ACGT").write_text("TTTT")
    Path("a:b").write_text(">r\nCCGG")
    assert [one(a).sequence for a in ("ACGT", "seq:ACGT", "a:b", "a:b:r:2-3")] == [
        "TTTT",
        "ACGT",
        "CCGG",
        "CG",
    ]


@pytest.mark.parametrize(("argument", "sequence"), [("-", "ACGT"), ("-:r:2-3", "CG")])
def test_a_dash_is_standard_input(argument, sequence, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b">r\nACGT")))
    assert one(argument).sequence == sequence


def test_regions_count_from_one_and_include_their_end(reference):
    random = Random(2)
    for _ in range(30):
        start, end = sorted(random.choices(range(1, 1501), k=2))
        record = one(f"ref:chr1:{start}-{end:,}")
        assert record.name == f"chr1:{start}-{end}"
        assert record.sequence == CONTIGS["chr1"][start - 1 : end]
        assert record.origin == Origin("chr1", start - 1, 1500)


def test_names_may_hold_colons_and_regions_may_be_open(reference):
    assert one("ref:HLA-A*01:02").sequence == "ACGTACGT"
    assert one("ref:HLA-A*01:02:3-4").sequence == "GT"
    assert one("ref:x:2-3").sequence == "GGGTT"
    assert one("ref:chr1:1499") == one("ref", region="chr1:1499-") == one("ref:chr1:1499-9999")
    assert next(edalign.read("ref:chr1")).sequence == CONTIGS["chr1"]


@pytest.mark.parametrize(
    ("region", "cause"),
    [
        ("1", "no record is named '1'; it has 'chr1', "),
        ("chr1:1501-1600", "has 1,500 letters"),
        ("chr1:0-5", "counts from 1"),
        ("chr1:9-8", "not past END"),
    ],
)
def test_a_wrong_selection_is_refused(reference, region, cause):
    with pytest.raises(InputError, match=cause):
        one(f"ref:{region}")


def test_two_regions_are_refused(reference):
    with pytest.raises(OptionError, match="region already"):
        one("ref:chr1", region="chr2")


def test_a_region_of_an_indexed_giant_is_read_alone(tmp_path):
    """The file is sparse: all but its ends is a hole, which would be refused if it were read."""
    path, length = tmp_path / "giant.fa", 5 * 10**9
    with path.open("wb") as file:
        file.write(b">big\n")
        file.seek(length - 8, os.SEEK_CUR)
        file.write(b"GATTACAT\n")
    Path(f"{path}.fai").write_text(f"big\t{length}\t5\t{length}\t{length + 1}\n")
    assert one(f"{path}:big:{length - 7}-{length - 1}").sequence == "GATTACA"


@pytest.mark.parametrize("edited", [">a x\nACGTACGT\n", ">a\nTTACGTACGT\n", ">a\nACGT\n>b\nA\n"])
def test_an_index_that_no_longer_fits_is_refused(tmp_path, edited):
    path = tmp_path / "ref.fa"
    path.write_text(">a\nACGTACGT\n")
    pysam.faidx(str(path))
    path.write_text(edited)
    with pytest.raises(InputError, match="index does not fit"):
        one(f"{path}:a:1-3")


def test_capitals_that_all_but_name_a_file_are_not_taken_for_a_protein(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hba.fa.gz").touch()
    Path("a.fa").touch()
    with pytest.raises(InputError, match=r"did you mean 'hba.fa.gz'.*seq:HBA"):
        one("HBA")
    assert [one(word).sequence for word in ("seq:HBA", "HBB", "A")] == ["HBA", "HBB", "A"]


def test_a_typed_peptide_keeps_its_glutamate_when_it_is_selected_by_name():
    assert one("seq:MKAT{Eε,D}GSTA", region="sequence").sequence.alternatives(1) == ("E", "D")


def test_damaged_arguments(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ref").write_text(FASTA)
    random, seeds = Random(3), [b"ref:one:2-9", b"seq:AC{G,}T", b"ACGT[A|C]"]
    arguments = (os.fsdecode(damaged(random.choice(seeds), random)) for _ in range(2 * ROUNDS))
    outcomes = {
        is_read(lambda argument=argument: list(resolve(argument, notify=str)))
        for argument in arguments
        if not argument.startswith("-")
    }
    assert outcomes == {True, False}
