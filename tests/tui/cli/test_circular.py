"""`--circular` from files to what other tools read, and the hint that asks for it."""

import re
import shutil
import subprocess
from pathlib import Path

import pysam
import pytest

from edalign import align, read
from edalign.core.records.alphabets import reverse_complement
from edalign_tui.reports.charts import alignment_charts
from tests.tui.commands import dna, edalign, essence, write_fasta

CASES = Path(__file__).with_name("misleading")
PLASMID, ORIGIN_READ, ROTATED = (
    CASES / name for name in ("plasmid.gb", "origin_read.fa", "rotated.fa")
)
CIRCLE = dna(1500, seed=9)
OTHER = dict(zip("ACGT", "CGTA", strict=True))
VARIANTS = [(5, CIRCLE[4], OTHER[CIRCLE[4]]), (1480, CIRCLE[1479:1484], CIRCLE[1479])]
SAMPLE = CIRCLE[:4] + VARIANTS[0][2] + CIRCLE[5:1480] + CIRCLE[1484:]
AROUND = [(SAMPLE * 2)[start : start + 100] for start in range(1380, 1510, 7)]
AROUND += [CIRCLE[-50:] + "GGGGG" + CIRCLE[:50], CIRCLE[-50:-3] + CIRCLE[3:50]]
READS = [*AROUND, *map(reverse_complement, AROUND)]


@pytest.fixture(autouse=True)
def circle_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("circle.fa").write_text(f">p [topology=circular]\n{CIRCLE}\n")
    rows = (f"p\t{place}\t.\t{ref}\t{alt}\t.\t.\t.\n" for place, ref, alt in VARIANTS)
    Path("v.vcf").write_text("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n" + "".join(rows))
    write_fasta(Path("reads.fa"), READS)


def run(command, *flags):
    scores = ("--preset", "reads", "--strand", "both", "--ties", "left", "--mode", "infix")
    done = edalign(command, "reads.fa", "circle.fa", "--circular", *scores, *flags)
    assert done.status == 0, done.err
    return done.out


def test_a_read_across_the_origin_is_aligned_whole():
    done = edalign("align", ORIGIN_READ, PLASMID, "--circular")
    assert "1051-250 of 1200, across the origin" in done.out
    assert "400=" in done.out and "hint" not in done.err
    [found] = edalign("align", ORIGIN_READ, PLASMID, "--circular", "--format", "json").lines
    assert [found["target"][key] for key in ("start", "end", "length")] == [1050, 1450, 1200]


def test_a_rotated_plasmid_is_identical_and_the_history_keeps_that():
    flags = "--mode", "global", "--circular", "--format", "json"
    [found] = edalign("align", ROTATED, PLASMID, *flags).lines
    assert (found["cigar"], found["mode"]) == ("1200=", "global")
    assert "--circular" in edalign("runs", "show", found["run_id"]).out
    again = edalign("runs", "rerun", found["run_id"], "--format", "json")
    assert essence(again.lines) == essence([found])


@pytest.mark.parametrize(
    "command",
    [
        ("align", ORIGIN_READ, PLASMID),
        ("align", ORIGIN_READ, PLASMID, "--mode", "local", "--score-only"),
        ("align", ROTATED, PLASMID, "--mode", "global"),
        ("align", "reads.fa", "circle.fa", "--strand", "both"),
        ("map", ORIGIN_READ, PLASMID),
        ("map", "reads.fa", "circle.fa", "--vcf", "v.vcf"),
    ],
)
def test_a_file_that_says_circular_gets_one_hint(command):
    assert edalign(*command).err.count("its origin; give --circular") == 1
    assert "--circular" not in edalign(*command, "--circular").err


@pytest.mark.parametrize("command", ["align", "map"])
def test_there_is_no_hint_where_a_circle_would_not_matter(command):
    write_fasta(Path("inside.fa"), [SAMPLE, CIRCLE[:200] + "T", CIRCLE[-200:], dna(300, seed=1)])
    assert "--circular" not in edalign(command, "inside.fa", "circle.fa").err
    Path("line.fa").write_text(f">p\n{CIRCLE}\n")
    assert "--circular" not in edalign(command, "reads.fa", "line.fa").err


@pytest.mark.parametrize("command", ["align", "map"])
def test_a_region_is_refused(command):
    done = edalign(command, CIRCLE[20:80], "circle.fa:p:1-500", "--circular")
    assert done.status != 0 and "a region is not a circle" in done.err


@pytest.mark.parametrize("variants", [(), ("--vcf", "v.vcf")])
@pytest.mark.parametrize("command", ["align", "map"])
def test_sam_and_paf_have_a_true_line_for_each_side_of_the_origin(command, variants):
    Path("out.sam").write_text(run(command, "--format", "sam", *variants))
    lines = list(pysam.AlignmentFile("out.sam"))
    assert [one.query_name for one in lines if not one.is_supplementary] == [
        f"r{number}" for number in range(len(READS))
    ]
    assert sum(one.is_supplementary for one in lines) > len(READS) / 2
    pafs = [line.split("\t") for line in run(command, "--format", "paf", *variants).splitlines()]
    for line, paf in zip(lines, pafs, strict=True):
        assert line.reference_end <= len(CIRCLE)
        pairs = line.get_aligned_pairs(matches_only=True)
        same = sum(line.query_sequence[across] == CIRCLE[down] for across, down in pairs)
        assert same == line.get_cigar_stats()[0][pysam.CEQUAL] == int(paf[9])
        assert line.get_tag("NM") == int(paf[10]) - same
        part = READS[int(paf[0][1:])][int(paf[2]) : int(paf[3])]
        assert line.query_alignment_sequence == (
            part if paf[4] == "+" else reverse_complement(part)
        )
        assert (line.reference_start, line.reference_end) == (int(paf[7]), int(paf[8]))
        others = [one for one in lines if one.query_name == line.query_name and one is not line]
        for other in others:
            assert line.get_tag("SA").split(",")[1::2][:2] == [
                str(other.reference_start + 1),
                other.cigarstring,
            ]


def test_mates_on_either_side_of_the_origin_are_a_proper_pair_that_samtools_accepts():
    pieces = [(CIRCLE * 2)[start : start + 300] for start in range(0, 1500, 25)]
    write_fasta(Path("reads.fa"), [one[:100] for one in pieces])
    write_fasta(Path("mates.fa"), [reverse_complement(one)[:100] for one in pieces])
    run("map", "--mates", "mates.fa", "--output", "out.bam")
    lines = [one for one in pysam.AlignmentFile("out.bam") if not one.is_supplementary]
    for first, second in zip(lines[::2], lines[1::2], strict=True):
        assert first.is_proper_pair and second.is_proper_pair
        assert (first.template_length, second.template_length) == (300, -300)
        assert first.next_reference_start == second.reference_start
        assert second.next_reference_start == first.reference_start
    if not shutil.which("samtools"):
        pytest.skip("samtools is not installed")
    subprocess.run(["samtools", "sort", "-o", "sorted.bam", "out.bam"], check=True)
    depth = subprocess.check_output(["samtools", "depth", "-a", "sorted.bam"], text=True)
    assert [line.split()[2] for line in depth.splitlines()] == ["8"] * len(CIRCLE)


def test_map_and_align_name_the_variants_on_both_sides():
    wanted = {f"p:{place}:{ref}>{alt}" for place, ref, alt in VARIANTS}
    for command in "align", "map":
        row = run(command, "--format", "tsv", "--vcf", "v.vcf").splitlines()[10].split("\t")
        assert set(row[-1].split(",")) == wanted


def test_blast6_has_a_line_for_each_side():
    flags = "--circular", "--mode", "local", "--preset", "blastn", "--format", "blast6"
    lines = edalign("align", ORIGIN_READ, PLASMID, *flags).out.splitlines()
    assert [line.split("\t")[6:10] for line in lines] == [
        ["1", "150", "1051", "1200"],
        ["151", "400", "1", "250"],
    ]


def test_aligned_fasta_and_the_dot_plot_stay_within_the_circle():
    out = edalign("align", ORIGIN_READ, PLASMID, "--circular", "--format", "fasta").out
    assert re.search(r">\S+ 1051-250 ", out)
    [chart] = alignment_charts(align(*read(ORIGIN_READ), *read(PLASMID), circular=True))
    assert chart.lines[0].points == [(0, 1050), (150, 1200), (150, 0), (400, 250)]
