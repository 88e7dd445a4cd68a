from pathlib import Path

import pytest
from Bio import motifs

from tests.tui.app.driving import asynchronous, viewing
from tests.tui.commands import edalign, write_fasta

FIVE = ["GGCGTTCAGGCA", "AAGAATCAGTCA", "CAAGGAGTTCGC", "CACGTCAATCAC", "CAATAATATTCG"]
FIND = ("motifs", "find", "five.fa", "--width", "3")
SCAN = ("motifs", "scan", "ap1.txt", "genome.fa", "--vcf", "known.vcf")
VCF = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fasta(Path("five.fa"), FIVE)
    Path("ap1.txt").write_text("TGACTCA\nTGACTCA\nTGAGTCA\nTGACTCA\nTTACTCA\n")
    Path("genome.fa").write_text(">chr\nCCTGACTCAGGATTGACTTAGC\n")
    Path("known.vcf").write_text(VCF + "chr\t5\t.\tA\tG\t.\t.\t.\nchr\t19\t.\tT\tC\t.\t.\t.\n")


@pytest.mark.parametrize(
    ("command", "formats"),
    [(FIND, "text json tsv bed jaspar meme"), (SCAN, "text json tsv bed")],
    ids=["find", "scan"],
)
def test_the_history_gives_each_format_again(command, formats):
    for run_id, format in enumerate(formats.split(), 1):
        done = edalign(*command, "-f", format)
        assert (done.status, bool(done.out)) == (0, True)
        assert edalign("runs", "show", run_id, "-f", format).out.endswith(done.out)


def test_a_scan_is_run_again_without_its_files():
    Path("ap1.pfm").write_text("0 0 5\n0 0 0\n0 5 0\n5 0 0\n")
    first = edalign("motifs", "scan", "ap1.pfm", "genome.fa", "--p-value", 0.02, "-f", "bed")
    Path("ap1.pfm").unlink()
    assert [line.split()[1::4] for line in first.out.splitlines()] == [
        ["2", "+"],
        ["6", "-"],
        ["13", "+"],
    ]
    assert edalign("runs", "rerun", 1, "-f", "bed").out == first.out


@pytest.mark.parametrize(("ending", "dialect"), [("jaspar", "jaspar"), ("meme", "minimal")])
def test_a_found_matrix_is_read_by_scan_and_by_biopython(ending, dialect):
    name = f"found.{ending}"
    assert edalign(*FIND, "-o", name).status == 0
    with Path(name).open() as file:
        assert motifs.read(file, dialect).consensus == "CAA"
    [scan] = edalign("motifs", "scan", name, "TTCAATT", "--p-value", 0.02, "-f", "json").lines
    assert scan["motif"]["counts"] == [[0, 4, 1, 0], [5, 0, 0, 0], [4, 0, 1, 0]]
    assert [site["start"] for site in scan["sites"]] == [2]


def test_every_method_reaches_the_comparison_tables():
    rows = [
        line.split("\t") for line in edalign(*FIND, "--method", "all", "-f", "tsv").out.split("\n")
    ]
    assert [row[2] for row in rows[1:-1]] == ["2"] * 5
    nodes = {
        row["method"]: row["nodes"] for row in edalign("runs", "compare", 1, "-f", "json").lines
    }
    assert nodes["branch-and-bound"] < nodes["exhaustive"] == 4 + 16 + 64


def test_an_experiment_says_whether_the_planted_word_was_found():
    seeded = "--length", 100, "--divergence", 0.125, "--vary", "method=branch-and-bound,greedy"
    rows = edalign("experiment", "motifs", "find", *seeded, "-f", "json").lines
    assert [(row["planted"], row["distance"]) for row in rows] == [(1, 20)] * 2


def test_a_logo_is_written_as_a_figure():
    assert edalign(*FIND, "--plot", "logo.svg").status == 0
    assert "<svg" in Path("logo.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("scan five.fa:r9 genome.fa", "r9"),
        ("scan ap1.txt MKWLEEFILPQ", "not DNA"),
        ("scan ap1.txt genome.fa --background 2", "not a background"),
        ("find genome.fa", "two"),
        ("find five.fa --width 13", "13"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, cause):
    status, out, err = edalign("motifs", *arguments.split())
    assert (status, out) == (2, "")
    assert cause in err


@asynchronous
async def test_the_app_shows_the_alleles_of_each_site():
    async with viewing(*SCAN) as user:
        await user.sees("2 sites", "breaks: chr:5:A>G", "makes: chr:19:T>C")


@asynchronous
async def test_the_app_scans_with_the_motif_that_it_found():
    async with viewing(*FIND) as user:
        await user.sees("distance 2", "gAA")
        await user.press("a")
        await user.sees("motifs scan CAA.jaspar five.fa")
        await user.press("ctrl+r")
        await user.sees("0 sites", "CAA can have no site")
