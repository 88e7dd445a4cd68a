from pathlib import Path

import pytest

from edalign.core.records.alphabets import reverse_complement
from tests.tui.commands import dna, edalign, essence, write_fasta

GENE = dna(90)
FAMILY = [GENE, GENE[:40] + GENE[46:], GENE[:20] + "TTTT" + GENE[20:]]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fasta(Path("genes.fa"), FAMILY)
    write_fasta(Path("new.fa"), [reverse_complement(GENE[10:])], "new")


def test_the_output_is_aligned_fasta_and_the_score_is_said():
    done = edalign("msa", "genes.fa")
    assert done.out.startswith(">r0\n")
    assert "3 rows, 94 columns (dna); sum-of-pairs score 1,154 (progressive, so not" in done.err
    assert "warning" not in done.err
    assert edalign("runs", "show", 1, "--format", "fasta").out == done.out


def test_an_alignment_is_converted_and_added_to_and_the_runs_need_no_file():
    edalign("msa", "genes.fa", "-o", "genes.aln")
    assert Path("genes.aln").read_text().startswith("CLUSTAL")
    assert edalign("msa", "genes.aln", "--aligned").out == edalign("msa", "genes.fa").out
    added = edalign("msa", "genes.aln", "--add", "new.fa", "-f", "json")
    assert "turned 1 record that lay on the other strand: 'new0'" in added.err
    assert (added.lines[0]["names"], added.lines[0]["reversed"]) == (
        ["r0", "r1", "r2", "new0"],
        [3],
    )
    assert "edalign msa genes.aln --add new.fa\n" in edalign("runs", "show", 4).out
    Path("genes.aln").unlink()
    Path("new.fa").unlink()
    assert essence(edalign("runs", "rerun", 4, "-f", "json").lines) == essence(added.lines)


def test_a_score_changes_the_default_of_the_alphabet():
    write_fasta(Path("peptides.fa"), ["MKVLEEWF", "MKLEEWF", "MRVLEWF"])
    scoring = edalign("msa", "peptides.fa", "--gap-open", -8, "-f", "json").lines[0]["scoring"]
    assert (scoring["matrix"], scoring["gap_open"], scoring["gap_extend"]) == ("BLOSUM62", -8, -1)


def test_convert_writes_gfa():
    assert edalign("convert", "A{C,}T", "-f", "gfa").out.replace("\t", " ").splitlines() == [
        "H VN:Z:1.0",
        "S 1 A",
        "S 2 C",
        "L 1 + 2 + 0M",
        "S 3 T",
        "L 1 + 3 + 0M",
        "L 2 + 3 + 0M",
        "P sequence 1+,2+,3+ *",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("new.fa", "two or more"),
        ("genes.fa --add new.fa", "not aligned yet"),
        ("genes.fa --aligned --refine 2", "keeps the rows"),
        ("genes.fa --matrix BLOSUM62 --match 2", "one or the other"),
        ("- --add -", "only one argument"),
        ("missing.aln --aligned", "no such file"),
    ],
)
def test_bad_input_gets_one_line(arguments, message):
    done = edalign("msa", *arguments.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err
