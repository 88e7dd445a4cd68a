import csv
import io
import random
import shutil
import subprocess

import pytest

from edalign.tasks.search.options import METHODS
from tests.engine.oracles import mutate
from tests.engine.tasks.search.brute import reverse_complement
from tests.tui.commands import dna, edalign, essence, write_fasta

VCF = """##fileformat=VCFv4.2
##contig=<ID=r0>
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO
r0\t3\t.\tT\tTAAAA\t.\t.\t.
r0\t10\trs1\tA\tC\t.\t.\t.
"""


def table(text):
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


@pytest.fixture
def files(tmp_path):
    """Four patterns, of which the last is nowhere, and a text of two records."""
    rng, first, second = random.Random(1), dna(3000, 1), dna(2000, 2)
    patterns = [
        first[100:140],
        reverse_complement(mutate(rng, second[500:580], 0.05)),
        first[-30:],
        "A" * 40,
    ]
    return (
        write_fasta(tmp_path / "patterns.fa", patterns, "p"),
        write_fasta(tmp_path / "text.fa", [first, second]),
    )


def test_json_gives_the_last_row_of_the_notes():
    arguments = "RAT", "SERRATURA", "--max-edits", 3, "--all-ends", "--format", "json"
    (line,) = edalign("search", *arguments).lines
    assert (line["kind"], line["run_id"]) == ("search", 1)
    assert [hit["edits"] for hit in line["hits"]] == [3, 3, 2, 2, 1, 0, 1, 2, 1]


def test_bed_and_tsv_list_the_hits_of_many_patterns_in_many_records(files):
    arguments = "search", *files, "-k", 8, "--strand", "both", "-f"
    bed = [line.split("\t") for line in edalign(*arguments, "bed").out.splitlines()]
    assert bed[0] == ["r0", "100", "140", "p0", "0", "+"]
    assert [(row[0], row[3], row[5]) for row in bed[1:]] == [("r1", "p1", "-"), ("r0", "p2", "+")]
    keys = "text", "start", "end", "pattern", "edits", "strand"
    assert [[row[key] for key in keys] for row in table(edalign(*arguments, "tsv").out)] == bed


@pytest.mark.skipif(not shutil.which("samtools"), reason="samtools is not installed")
def test_samtools_reads_the_sam_and_agrees_on_its_edits(files):
    sam = edalign("search", *files, "-k", 9, "--strand", "both", "--all-ends", "-f", "sam").out
    checked = subprocess.run(
        ["samtools", "calmd", "-", files[1]], input=sam, text=True, capture_output=True, check=True
    )
    assert "different NM" not in checked.stderr
    rows = [line.split("\t") for line in checked.stdout.splitlines() if line[0] != "@"]
    primary = [(row[0], row[1], row[2]) for row in rows if int(row[1]) < 256]
    assert primary == [("p0", "0", "r0"), ("p1", "16", "r1"), ("p2", "0", "r0"), ("p3", "4", "*")]
    assert len(rows) > 20


def test_a_hit_on_variants_names_them_and_lies_on_the_reference(tmp_path):
    (tmp_path / "calls.vcf").write_text(VCF)
    reference = write_fasta(tmp_path / "ref.fa", ["GGTCCGTTGATTGCA"])
    arguments = "search", "TAAAACCGTTGCTT", reference, "--vcf", tmp_path / "calls.vcf", "-f"
    (hit,) = edalign(*arguments, "json").lines[0]["hits"]
    assert [variant["pos"] for variant in hit["variants"]] == [3, 10]
    assert hit["reference"] == {"name": "r0", "start": 2, "end": 12}
    assert edalign(*arguments, "bed").out == "r0\t2\t12\tpattern\t0\t+\n"
    assert edalign(*arguments, "sam").out.splitlines()[-1].split("\t")[3:6:2] == ["3", "1=4I6=1X2="]
    assert "variants r0:3:T>TAAAA, r0:10:A>C" in edalign(*arguments, "text").out


def test_sam_leaves_out_a_hit_that_has_no_letter_of_the_reference():
    def places(text):
        lines = edalign("search", "TTT", text, "-f", "sam").out.splitlines()
        return [line.split("\t")[1:4:2] for line in lines if line[0] != "@"]

    assert places("AC{,TTT}GTTTA") == [["0", "4"]]
    assert places("AC{,TTT}GA") == [["4", "0"]]


def test_a_region_gives_bed_on_its_contig(files):
    assert edalign("search", f"{files[0]}:p0", f"{files[1]}:r0:51-500", "-f", "bed").out == (
        "r0\t100\t140\tp0\t0\t+\n"
    )


@pytest.mark.parametrize("format", ["text", "tsv", "bed", "sam"])
def test_the_history_shows_a_search_after_its_files_are_gone(files, format):
    fresh = edalign("search", *files, "-k", 8, "--strand", "both", "-f", format).out
    for path in files:
        path.unlink()
    assert fresh in edalign("runs", "show", 1, "-f", format).out
    assert edalign("runs", "rerun", 1, "-f", format).out == fresh


def test_workers_give_the_results_of_one_process(files):
    arguments = "search", *files, "--method", "fm-index", "-f", "json"
    assert essence(edalign(*arguments, "-t", 2).lines) == essence(edalign(*arguments).lines)


def test_all_methods_are_compared_on_one_input(files):
    rows = table(edalign("search", *files, "--method", "all", "-f", "tsv").out)
    assert [(row["method"], row["hits"]) for row in rows] == [(name, "2") for name in METHODS]
    counts = {row["method"]: int(row["comparisons"]) for row in rows[1:]}
    assert counts["fm-index"] < counts["boyer-moore"] < counts["kmp"] <= counts["naive"]
    stored = table(edalign("runs", "compare", 1, "-f", "tsv").out)
    assert [row["comparisons"] for row in stored] == [row["comparisons"] for row in rows]
    assert edalign("search", *files, "--method", "all", "-f", "bed").out.count("\n") == 2


def test_methods_that_cannot_match_sets_are_left_out_of_the_comparison():
    done = edalign("search", "ANG", "ACGATG", "--method", "all", "-f", "tsv")
    assert [row["method"] for row in table(done.out)] == ["auto", "naive", "shift-and"]
    assert (done.status, "left out 8 methods" in done.err) == (0, True)


def test_one_bad_pattern_does_not_end_the_others(tmp_path):
    patterns = write_fasta(tmp_path / "patterns.fa", ["ACG", "A{C,G}", "CGT"], "p")
    done = edalign("search", patterns, "ACGT", "-f", "bed")
    assert [line.split("\t")[3] for line in done.out.splitlines()] == ["p0", "p2"]
    assert (done.status, "p1" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("AC", "ACGT", "--method", "kmp", "-k", 1), "exact occurrences only"),
        (("AC", "AC{G,T}", "--method", "z"), "needs solid text"),
        (("AC", "ACGT", "--method", "all", "-k", 1), "only on exact search"),
        (("RAT", "SERRATURA", "--strand", "both", "-f", "tsv"), "only DNA"),
        (("AC", "genome.fa"), "genome.fa"),
    ],
)
def test_a_mistake_gets_one_message_and_no_output(arguments, message):
    done = edalign("search", *arguments)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err


def test_a_skipped_pattern_is_named_once(tmp_path):
    patterns = tmp_path / "patterns.fa"
    patterns.write_text(">none\n\n>some\nAC\n")
    assert "skipped none: the pattern is empty" in edalign("search", patterns, "ACGT").err


def test_patterns_of_one_name_are_separate_reads_in_sam(tmp_path):
    (tmp_path / "p.fa").write_text(">p\nGATT\n>p\nTACA\n")
    lines = edalign("search", tmp_path / "p.fa", "GATTACA", "-f", "sam").out.splitlines()
    assert [line.split("\t")[:2] for line in lines[3:]] == [["p", "0"], ["p_2", "0"]]
