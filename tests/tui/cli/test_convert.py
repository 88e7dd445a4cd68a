import json
from pathlib import Path

import pytest

import edalign
from edalign_tui.cli import main
from tests.engine.io.read.samples import CLUSTAL, vcf_text


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ref.fa").write_text(">c a contig\nACGTA\n")
    Path("two.fa").write_text(">a\nA[C|]\n>b\nGG\n")
    Path("calls.vcf").write_text(vcf_text(["c 2 CGT C,*", "c 3 G A"]))
    Path("rows.aln").write_text(CLUSTAL)


@pytest.mark.parametrize(
    ("arguments", "output"),
    [
        ("AC[G|]T", "AC{G,}T\n"),
        ("AC{G,}T --notation brackets --no-save", "AC[G|]T\n"),
        ("AC{G,}T --notation full --width 6", "{AC}{G\n,}{T}\n"),
        ("two.fa", ">a\nA{C,}\n>b\nGG\n"),
        ("two.fa:a --format tsv", "name\tletters\tgroups\tsequence\na\t2\t1\tA{C,}\n"),
        ("--msa rows.aln", "AC{,T}G{T,A}CC\n"),
        ("--vcf calls.vcf --reference ref.fa -f fasta", ">c a contig\nA{CGT,C,CAT}A\n"),
        ("ref.fa --vcf calls.vcf --region c:3-5", "{G,A}TA\n"),
    ],
)
def test_convert_writes_an_ed_string(arguments, output, capsys):
    assert main(["convert", *arguments.split()]) == 0
    assert capsys.readouterr().out == output


def test_json_names_the_variants_and_notices_go_to_standard_error(capsys):
    assert main(["convert", "ref.fa", "--vcf", "calls.vcf", "-f", "json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["variants"] == [[[], ["c:2:CGT>C"], ["c:3:G>A"]]]
    assert "skipped 1 allele" in err


def test_the_written_file_reads_back():
    assert main(["convert", "--msa", "rows.aln", "-o", "rows.eds.gz"]) == 0
    (written,), (direct,) = edalign.read("rows.eds.gz"), edalign.read("rows.aln", msa=True)
    assert written.sequence == direct.sequence


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "give one input"),
        ("--vcf calls.vcf", "give one input"),
        ("--reference ref.fa", "give one input"),
        ("ref.fa --msa rows.aln", "give one input"),
        ("ref.fa --samples x", "need --vcf"),
        ("calls.vcf", "beside its reference"),
        ("reff.fa", "did you mean 'ref.fa'"),
        ("two.fa:b --vcf calls.vcf --max-input 10", "limit on input"),
    ],
)
def test_a_mistake_gives_one_message_and_no_file(arguments, cause, capsys):
    assert main(["convert", *arguments.split(), "-o", "out"]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert not list(Path().glob("*out*"))


@pytest.mark.parametrize("flag", ["--db h.db", "--no-save", "--label x", "--threads 2", "--quiet"])
def test_the_help_names_the_common_options_that_have_no_effect(flag, capsys):
    assert main(["convert", "A[C|]", *flag.split()]) == 0
    assert capsys.readouterr() == ("A{C,}\n", "")
    assert not Path("h.db").exists()
    main(["convert", "--help"])
    assert flag.split()[0] in capsys.readouterr().out
