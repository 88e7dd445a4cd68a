"""`edalign map` from FASTQ to what pipelines read, and its place in the history."""

import random
import shutil
import subprocess
from pathlib import Path

import pysam
import pytest

from edalign import MapIndex, read
from edalign.core.records.alphabets import reverse_complement
from edalign.tasks.map import batch as map_batch
from edalign.tasks.map import reference as reference_module
from edalign_storage.store import Store
from tests.engine.oracles import random_dna
from tests.tui.commands import edalign

GENOME = random_dna(random.Random(5), 6000)
OTHER = dict(zip("ACGT", "CGTA", strict=True))
SNP = 1000, GENOME[999], OTHER[GENOME[999]]
DELETION = 2000, GENOME[1999:2006], GENOME[1999]
INSERTION = 3000, GENOME[2999], GENOME[2999] + "GATTACAGATT"
ABSENT = 4000, GENOME[3999], OTHER[GENOME[3999]]


def with_variants(*variants):
    letters = GENOME
    for position, ref, alt in sorted(variants, reverse=True):
        letters = letters[: position - 1] + alt + letters[position - 1 + len(ref) :]
    return letters


def write_fastq(name, reads):
    Path(name).write_text("".join(f"@{n}\n{x}\n+\n{'I' * (len(x) - 1)}5\n" for n, x in reads))


@pytest.fixture(autouse=True)
def sample(tmp_path, monkeypatch):
    """Write mates of a sample that has the SNP twice, and the deletion and the insertion once."""
    monkeypatch.chdir(tmp_path)
    Path("ref.fa").write_text(f">chr\n{GENOME}\n>other\n{random_dna(random.Random(6), 500)}\n")
    header = (
        "##fileformat=VCFv4.2\n##contig=<ID=chr>\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
    )
    rows = (f"chr\t{p}\t.\t{r}\t{a}\t.\t.\t.\n" for p, r, a in (SNP, DELETION, INSERTION, ABSENT))
    Path("v.vcf").write_text(header + "".join(rows))
    haplotypes = with_variants(SNP, DELETION), with_variants(SNP, INSERTION)
    pieces = [one[start : start + 300] for start in range(0, 5600, 10) for one in haplotypes]
    pieces = [reverse_complement(one) if n % 3 else one for n, one in enumerate(pieces)]
    write_fastq("1.fq", ((f"p{n}/1", one[:100]) for n, one in enumerate(pieces)))
    write_fastq(
        "2.fq", ((f"p{n}/2", reverse_complement(one)[:100]) for n, one in enumerate(pieces))
    )


def body(text):
    return [line.split("\t") for line in text.splitlines() if not line.startswith("@")]


def run(*words):
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def test_sam_is_what_align_writes_but_for_the_quality():
    flags = "--preset", "reads", "--mode", "infix", "--strand", "both", "--ties", "left", "--best"
    mapped = edalign("map", "1.fq", "ref.fa", "--vcf", "v.vcf")
    aligned = edalign("align", "1.fq", "ref.fa", "--vcf", "v.vcf", *flags, "-f", "sam")
    assert mapped.status == 0
    assert "1,120 of 1,120 reads mapped; 0 fell below the floor" in mapped.err
    assert {line[4] for line in body(mapped.out)} == {"60"}
    assert [line[:4] + line[5:] for line in body(mapped.out)] == [
        line[:4] + line[5:] for line in body(aligned.out)
    ]


@pytest.mark.skipif(
    not (shutil.which("samtools") and shutil.which("bcftools")), reason="no samtools"
)
@pytest.mark.parametrize("variants", [["--min-score-fraction", "0.7"], ["--vcf", "v.vcf"]])
def test_samtools_and_bcftools_find_the_planted_variants(variants):
    # Unless it is known, the insertion leaves a read 152 of 200, which is below the usual floor.
    flags = "--mates", "2.fq", "--read-group", "ID:one,SM:ann", "-o", "out.bam"
    assert edalign("map", "1.fq", "ref.fa", *variants, *flags).status == 0
    run("samtools", "fixmate", "-O", "sam", "out.bam", "fixed.sam")
    ours = body(run("samtools", "view", "out.bam"))
    assert [line[:9] for line in ours] == [line[:9] for line in body(Path("fixed.sam").read_text())]
    run("samtools", "sort", "-o", "sorted.bam", "out.bam")
    recounted = subprocess.run(["samtools", "calmd", "sorted.bam", "ref.fa"], capture_output=True)
    assert b"different NM" not in recounted.stderr
    run("bcftools", "mpileup", "-f", "ref.fa", "-o", "pile.vcf", "sorted.bam")
    run("bcftools", "call", "-mv", "-o", "calls.vcf", "pile.vcf")
    called, planted = (
        [
            line.split("\t")[:5]
            for line in run("bcftools", "norm", "-f", "ref.fa", name).splitlines()
            if line[0] != "#"
        ]
        for name in ("calls.vcf", "v.vcf")
    )
    assert called == planted[:3]
    assert Path("calls.vcf").read_text().split("FORMAT\t")[-1].startswith("ann\n")


def test_alleles_are_counted_from_the_reads_that_can_tell():
    table = body(
        edalign("map", "1.fq", "ref.fa", "--mates", "2.fq", "--vcf", "v.vcf", "-f", "alleles").out
    )
    counts = {int(line[1]): tuple(map(int, line[5:8])) for line in table[1:]}
    assert counts[1000] == (0, 40, 0)
    assert counts[4000] == (40, 0, 0)
    for heterozygous in 2000, 3000:
        ref, alt, other = counts[heterozygous]
        assert 18 <= ref <= 22 and 18 <= alt <= 22 and other == 0


def test_a_third_base_and_a_tie_support_neither_allele():
    left, right = GENOME[:40], GENOME[40:80]
    found = MapIndex(
        [f"{left}{{A,C,G}}{right}", f"{GENOME[500:560]}{{A,C}}", GENOME[500:560] + "A"]
    ).map([*(left + base + right for base in "AACGT"), GENOME[500:560] + "A"])
    assert [count[1:] for count in found.allele_counts()] == [(2, 1, 2), (2, 1, 2), (0, 0, 0)]


def test_mates_choose_the_copy_of_a_repeat_that_makes_a_proper_pair():
    repeat = GENOME[:100]
    Path("two.fa").write_text(f">c\n{GENOME[:3000]}{repeat}{GENOME[3000:]}\n")
    write_fastq("a.fq", [("early", repeat), ("late", repeat), ("half", GENOME[4000:4100])])
    others = GENOME[200:300], GENOME[3100:3200], "ACGT" * 25
    write_fastq(
        "b.fq", zip(["early", "late", "half"], map(reverse_complement, others), strict=True)
    )
    lines = body(edalign("map", "a.fq", "two.fa", "--mates", "b.fq").out)
    assert [(int(line[1]), int(line[3]), int(line[4]), int(line[8])) for line in lines] == [
        (99, 1, 0, 300), (147, 201, 60, -300),
        (99, 3001, 0, 300), (147, 3201, 60, -300),
        (73, 4101, 60, 0), (133, 4101, 0, 0),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("names", "message"),
    [(["a", "c"], "are not mates"), (["a"], "fewer mates"), ([*"abc"], "fewer reads")],
)
def test_files_of_mates_that_do_not_agree_are_refused(names, message):
    write_fastq("a.fq", [(name, GENOME[:50]) for name in "ab"])
    write_fastq("b.fq", [(name, GENOME[:50]) for name in names])
    finished = edalign("map", "a.fq", "ref.fa", "--mates", "b.fq")
    assert finished.status == 2
    assert message in finished.err


def test_local_mode_clips_the_adapters_that_put_reads_below_the_floor():
    write_fastq("a.fq", [("r", GENOME[100:186] + "".join(OTHER[x] for x in GENOME[186:200]))])
    whole = edalign("map", "a.fq", "ref.fa")
    assert body(whole.out)[0][1:6] == ["4", "*", "0", "0", "*"]
    assert "1 fell below the floor" in whole.err
    assert "--mode local" in whole.err
    assert body(edalign("map", "a.fq", "ref.fa", "--mode", "local").out)[0][3:6] == [
        "101",
        "60",
        "86=14S",
    ]


def test_a_bad_read_is_left_out_and_a_protein_reference_is_refused():
    write_fastq(
        "a.fq", [("good", GENOME[:50]), ("bad", "MKLPQEFILPEQ" * 3), ("last", GENOME[60:99])]
    )
    finished = edalign("map", "a.fq", "ref.fa")
    assert (finished.status, [line[0] for line in body(finished.out)]) == (2, ["good", "last"])
    assert "only DNA can be mapped" in edalign("map", "1.fq", "MKLPQEFILPEQ").err


def test_a_reference_that_is_too_large_is_refused_before_any_index(monkeypatch):
    monkeypatch.setattr(reference_module, "LARGEST_REFERENCE", 1000)
    finished = edalign("map", "1.fq", "ref.fa")
    assert finished.status == 2
    assert "the most that can be indexed is 1,000" in finished.err


@pytest.mark.parametrize("format", ["sam", "paf", "tsv", "json", "alleles"])
def test_the_history_and_two_threads_give_the_same_output(format):
    words = "map", "1.fq", "ref.fa", "--mates", "2.fq", "--vcf", "v.vcf", "--read-group", "ann"
    first = edalign(*words, "-f", format).out
    assert edalign("runs", "export", 1, "-f", format).out == first
    again = edalign("runs", "rerun", 1, "-f", format, "--threads", 2).out
    assert again.replace('"run_id": 2', '"run_id": 1') == first
    assert edalign("runs", "show", 1).status == 0


def test_a_region_gives_places_on_the_whole_contig():
    whole = edalign("map", "1.fq", "ref.fa", "-f", "paf").out.splitlines()
    part = edalign("map", "1.fq", "ref.fa:chr:2501-3500", "-f", "paf").out.splitlines()
    inside = [line for line in whole if 2500 <= int(line.split("\t")[7]) < 3390]
    assert len(inside) > 100
    assert set(inside) <= set(part)


def stop_after(blocks, monkeypatch):
    real, calls = map_batch.MapTask.work, iter(range(blocks))

    def interrupted(*arguments):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(map_batch.MapTask, "work", interrupted)


def test_a_stopped_run_resumes_to_the_same_output_and_summary(monkeypatch):
    monkeypatch.setattr(map_batch, "_MOST_READS", 200)
    words = "map", "1.fq", "ref.fa", "--mates", "2.fq", "--vcf", "v.vcf"
    whole = edalign(*words, "--no-save")
    with monkeypatch.context() as patch:
        stop_after(3, patch)
        assert edalign(*words).status == 130
    resumed = edalign(*words, "--resume")
    assert "resuming run 1 after 600 results" in resumed.err
    assert resumed.out == whole.out
    assert Store().run(1).summary["reads"] == 2240


def test_past_its_limit_the_history_keeps_the_summary_paths_and_checksums():
    rng = random.Random(1)
    starts = (rng.randrange(5900) for _ in range(60_000))
    write_fastq(
        "many.fq", ((f"r{n}", with_variants(SNP)[k : k + 100]) for n, k in enumerate(starts))
    )
    words = "map", "many.fq", "ref.fa", "--vcf", "v.vcf"
    finished = edalign(*words, "--max-history", "100K", "-f", "alleles")
    assert "keeps only its summary" in finished.err
    stored = Store().run(1)
    assert (stored.status, stored.headline) == ("done", "60,000 of 60,000 reads mapped")
    assert stored.row_count < 60_000
    assert list(stored.origins["reads"]["source"]["checksums"]) == [str(Path("many.fq").absolute())]
    assert edalign("runs", "export", 1, "-f", "alleles").out == finished.out
    assert "Mapped:           60,000" in edalign("runs", "show", 1).out
    assert "runs rerun 1" in edalign("runs", "export", 1, "-f", "sam").err
    assert edalign("runs", "rerun", 1, "-f", "alleles").out == finished.out
    with Path("many.fq").open("a") as file:
        file.write("@more\nACGT\n+\nIIII\n")
    assert "has changed" in edalign("runs", "rerun", 1).err


def test_bam_holds_the_lines_of_sam():
    assert edalign("map", "1.fq", "ref.fa", "-o", "out.bam").status == 0
    with pysam.AlignmentFile("out.bam") as bam:
        lines = [line.to_string().split("\t") for line in bam]
    assert lines == body(edalign("map", "1.fq", "ref.fa").out)


def test_the_library_gives_the_columns_of_the_command():
    found = MapIndex(read("ref.fa", vcf="v.vcf")).map(read("1.fq"), mates=read("2.fq"))
    table = body(
        edalign("map", "1.fq", "ref.fa", "--mates", "2.fq", "--vcf", "v.vcf", "-f", "tsv").out
    )
    for name in "read", "reference_start", "cigar", "variants":
        assert list(map(str, found.columns()[name])) == [
            row[table[0].index(name)] for row in table[1:]
        ]


def test_a_name_cannot_open_a_quotation_in_tsv():
    Path("quoted.fa").write_text(f'>"x\n{GENOME[:60]}\n')
    row = edalign("map", "quoted.fa", "quoted.fa", "-f", "tsv").out.splitlines()[1].split("\t")
    assert [cell for cell in row if "x" in cell] == ["'\"x"] * 2
