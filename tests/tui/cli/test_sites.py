"""Guides, patterns, circles and alleles, from the command line and from the history."""

import shutil
import subprocess
from pathlib import Path

import pytest

from tests.tui.cli.test_search import table
from tests.tui.commands import dna, edalign, write_fasta

GUIDE = "GACGTTAGCCATGCAATCGA"
SITES = Path(__file__).with_name("misleading") / "sites.fa"
# The guide with its PAM, a copy without one, and a copy across the origin.
CIRCLE = GUIDE[8:] + "CGG" + dna(25, 1) + GUIDE + "TGG" + dna(17, 2) + GUIDE + "AGT" + dna(9, 3)
CIRCLE += GUIDE[:8]
VCF = """##fileformat=VCFv4.2
##contig=<ID=r0>
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO
r0\t2\t.\tC\tCA\t.\t.\t.
r0\t62\trs1\tG\tA\t.\t.\t.
r0\t103\trs2\tT\tC,G\t.\t.\t.
"""
OVER_VARIANTS = GUIDE, "circle.fa", "--vcf", "v.vcf", "--pam", "NGG", "--max-mismatches", 1


@pytest.fixture
def site_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fasta(Path("circle.fa"), [CIRCLE])
    Path("v.vcf").write_text(VCF)
    Path("motifs.txt").write_text("site G[AT]C-x(0,2)-T\nbad A-x(3,1)\nplain GCAATC\n")


@pytest.mark.parametrize(
    ("limit", "names"), [("--max-mismatches", ["on", "mm2"]), ("-k", ["on", "mm2", "bulge"])]
)
def test_an_off_target_needs_its_pam_and_has_a_bulge_only_with_edits(limit, names):
    done = edalign("search", GUIDE, SITES, limit, 2, "--pam", "NGG", "-f", "tsv")
    assert [row["text"] for row in table(done.out)] == names
    assert "give --strand both" in done.err


def test_the_alleles_that_make_and_break_a_site_are_named(site_files):
    rows = table(edalign("search", *OVER_VARIANTS, "--circular", "-f", "tsv").out)
    assert [[row[key] for key in ("start", "end", "pam", "makes", "breaks")] for row in rows] == [
        ["112", "132", "CGG", "", "r0:2:C>CA"],
        ["40", "60", "TGG", "", "r0:62:G>A"],
        ["80", "100", "AGG", "r0:103:T>G", ""],
    ]
    text = edalign("search", *OVER_VARIANTS).out
    assert "    breaks   r0:62:G>A\n" in text
    assert "    makes    r0:103:T>G\n" in text
    (line,) = edalign("search", *OVER_VARIANTS, "-f", "json").lines
    assert line["hits"][1]["makes"][0]["variants"][0]["id"] == "rs2"


def test_bed_and_sam_split_a_hit_at_the_origin(site_files):
    arguments = "search", GUIDE, "circle.fa", "--circular", "--pam", "CGG", "-f"
    bed = edalign(*arguments, "bed").out
    assert [line.split("\t")[1:3] for line in bed.splitlines()] == [["112", "120"], ["0", "12"]]
    sam = [line.split("\t") for line in edalign(*arguments, "sam").out.splitlines()[3:]]
    assert [(one[1], one[3], one[5]) for one in sam] == [
        ("0", "1", "8S12="),
        ("2048", "113", "8=12S"),
    ]


def test_samtools_reads_the_hits_of_a_pattern_with_classes(site_files):
    if not shutil.which("samtools"):
        pytest.skip("samtools is not installed")
    arguments = "search", "motifs.txt", "circle.fa", "--circular", "--strand", "both", "-f"
    sam = edalign(*arguments, "sam").out
    count = subprocess.run(["samtools", "view", "-cF2048"], input=sam.encode(), capture_output=True)
    assert int(count.stdout) == len(table(edalign(*arguments, "tsv").out)) > 3


def test_a_bad_pattern_of_a_file_is_skipped_with_its_line(site_files):
    done = edalign("search", "motifs.txt", "circle.fa", "-f", "json", "--threads", 2)
    assert [line["pattern"]["name"] for line in done.lines] == ["site", "plain"]
    assert "line 2: in the pattern 'A-x(3,1)'" in done.err


def test_a_region_is_no_circle(site_files):
    done = edalign("search", GUIDE, "circle.fa:r0:5-100", "--circular")
    assert (done.status, done.out) == (2, "")
    assert "not a circle" in done.err


def test_a_missing_file_is_not_taken_for_a_pattern(site_files):
    assert "no such file" in edalign("search", "primers(1).fa", "circle.fa").err


@pytest.mark.parametrize("format", ["text", "tsv", "bed", "sam"])
@pytest.mark.parametrize("arguments", [OVER_VARIANTS, ("motifs.txt", *OVER_VARIANTS[1:4])])
def test_the_history_shows_a_run_as_it_was(arguments, format, site_files):
    done = edalign("search", *arguments, "--circular", "-f", format)
    assert done.out.count("\n") > 2
    assert done.out in edalign("runs", "show", 1, "-f", format).out
