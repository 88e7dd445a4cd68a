import csv
import io
import sys

import pytest

from edalign import __version__
from edalign_storage.store import Store
from tests.tui.commands import edalign, essence, write_fasta

PAIR = "CCTACA", "ACCTTCCTAAACAGTCA"


def listed(*flags):
    return [line["run_id"] for line in edalign("runs", "list", "-f", "json", *flags).lines]


def test_an_empty_history_says_what_to_do():
    status, out, err = edalign("runs", "list")
    assert (status, out) == (0, "")
    assert "edalign align" in err


@pytest.mark.parametrize("format", ["text", "json", "tsv", "fasta", "paf", "sam"])
def test_a_run_is_shown_and_exported_as_it_was_printed_once_its_files_are_gone(tmp_path, format):
    reads = write_fasta(tmp_path / "reads.fa", ["GCGTGG", "CCGGCGT"])
    printed = edalign("align", reads, "ACG{CC,T,}GG", "--strand", "both", "-f", format).out
    reads.unlink()
    assert edalign("runs", "show", 1, "-f", format).out.endswith(printed)
    assert edalign("runs", "export", 1, "-f", format, "-o", tmp_path / "out").status == 0
    assert (tmp_path / "out").read_text() == printed


def test_show_tells_how_a_run_was_made_and_pages_through_a_batch(tmp_path):
    edalign("align", write_fasta(tmp_path / "reads.fa", ["AC", "CG", "GT"]), "ACGT", "--gap", -3)
    shown = edalign("runs", "show", 1).out
    assert all(fact in shown for fact in ("--gap -3", __version__, "CPU", "3 alignments"))
    [line] = edalign("runs", "show", 1, "-f", "json", "--offset", 1, "--limit", 1).lines
    assert line["query"]["name"] == "r1"


def test_a_failed_run_is_kept_with_its_reason():
    edalign("align", "MKWL", "MKL", "--strand", "both")
    assert listed("--status", "failed") == [1]
    assert "only DNA" in edalign("runs", "show", 1).out
    assert edalign("runs", "export", 1).status == edalign("runs", "compare", 1).status == 2


def test_a_rerun_needs_neither_the_sequences_nor_the_matrix_nor_the_variants(tmp_path):
    files = {
        "matrix": "  A C G T\nA 3 -1 -1 -1\nC -1 3 -1 -1\nG -1 -1 3 -1\nT -1 -1 -1 3\n",
        "ref.fa": ">chr\nACGTACGT\n",
        "calls.vcf": "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
        "chr\t3\trs1\tG\tT\t.\t.\t.\n",
    }
    matrix, reference, vcf = paths = [tmp_path / name for name in files]
    for path in paths:
        path.write_text(files[path.name])
    first = edalign("align", "ACTTACGT", reference, "--vcf", vcf, "--matrix", matrix, "-f", "json")
    for path in paths:
        path.unlink()
    again = edalign("runs", "rerun", 1, "-f", "json")
    assert essence(again.lines) == essence(first.lines)
    assert (again.lines[0]["run_id"], again.lines[0]["score"]) == (2, 24)
    assert "rs1" in again.out
    assert f"--vcf {vcf} --matrix {matrix}" in Store().run(2).command


def test_reruns_by_other_methods_make_the_thesiss_comparison():
    edalign("align", *PAIR, "--method", "pruned")
    for method in "compact", "branching":
        edalign("runs", "rerun", 1, "--method", method)
    lines = edalign("runs", "compare", 1, 2, 3, "-f", "json").lines
    assert [(line["method"], line["nodes"]) for line in lines] == [
        ("pruned", 44),
        ("compact", 21),
        ("branching", 14),
    ]
    for format, mark in ("text", "Peak bytes"), ("markdown", "--: |"), ("latex", r"\hline"):
        assert mark in edalign("runs", "compare", 1, 2, "-f", format).out


def test_labels_and_notes_are_found_and_stay_text():
    for _ in range(3):
        edalign("align", *PAIR)
    edalign("runs", "label", 1, "=cmd() [/b]\x1b[2J", "--note", "for the paper")
    edalign("runs", "label", 3, "kept")
    assert listed("--filter", "PAPER") == [1]
    assert listed("--label", "kept") == listed("--limit", 1) == [3]
    assert listed("--sort", "label", "--reverse") == [2, 1, 3]
    assert r"=cmd() [/b]\x1b[2J" in edalign("runs", "list").out
    for verb in "list", "export":
        rows = csv.DictReader(io.StringIO(edalign("runs", verb, "-f", "csv").out))
        assert sorted(row["label"][:5] for row in rows) == ["", "'=cmd", "kept"]


def test_several_runs_are_exported_together_only_where_the_format_allows():
    for _ in range(2):
        edalign("align", *PAIR)
    assert [line["run_id"] for line in edalign("runs", "export", "-f", "json").lines] == [1, 2]
    assert "one at a time" in edalign("runs", "export", 1, 2, "-f", "sam").err


def test_delete_asks_on_a_terminal_only(monkeypatch):
    for _ in range(4):
        edalign("align", *PAIR)
    assert edalign("runs", "delete", 1).status == 0
    for answer, flags, left in ("n", [2], [4, 3, 2]), ("y", [2], [4, 3]), ("", [3, "-y"], [4]):
        monkeypatch.setattr(sys, "stdin", keyboard := io.StringIO(answer + "\n"))
        keyboard.isatty = lambda: True
        edalign("runs", "delete", *flags)
        assert listed() == left
