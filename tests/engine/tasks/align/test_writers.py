import csv
import io
import json
import re
from operator import length_hint
from random import Random

import pytest
from Bio import AlignIO

import edalign
from edalign import EDString, OptionError, Record, Scoring
from edalign.core.alignment import format_pairwise
from edalign.core.records.alphabets import reverse_complement
from edalign.io.write import read_names
from edalign.tasks.align.writers import ALIGNMENT_FORMATS, write_alignments
from tests.engine.io.read.samples import load, random_calls, random_dna, run_tool, vcf_text

BLASTN = {"scoring": Scoring.preset("blastn"), "mode": "local"}
BY_SITE = "vcf", "differences"


def align(query, target, **options):
    return edalign.align(query, target, method="matrix", **options)


def written(format, *alignments):
    stream = io.StringIO()
    write_alignments(format, stream, alignments, [one.target.record for one in alignments], 7)
    return stream.getvalue()


def fields(text):
    return [line.split("\t") for line in text.splitlines() if not line.startswith("@")]


def test_text_has_rulers_a_match_line_and_counts_from_one():
    result = align("TTGACGTAGGTNACTA", "CCTTGAC{C,GT}AGCTAACGTAGG", mode="infix")
    assert format_pairwise(result, 10).splitlines() == [
        "Query:     query, 1-16 of 16",
        "Target:    target, 3-19 of 21",
        "Score:     13",
        "Scoring:   match 1, mismatch -1, gap -1",
        "Mode:      infix (dna, method matrix)",
        f"Nodes:     {result.stats.nodes} at the end, {result.stats.nodes} at the peak",
        "Aligned:   100.0% of the query, 81.0% of the target",
        "Identity:  15/17 (88.2%), 1 through ambiguity codes",
        "Edits:     1 mismatched, 0 inserted, 1 deleted (1 gap)",
        "CIGAR:     9=1X4=1D2=",
        "",
        "                  10",
        "query   1 TTGACGTAGG 10",
        "          |||||||||.",
        "target  3 TTGACGTAGC 12",
        "",
        "query  11 TNAC-TA 16",
        "          |:|| ||",
        "target 13 TAACGTA 19",
        "",
        "Alternatives taken in the target (elsewhere the first):",
        "  group 1 at 8: alternative 2 of 2, GT for C",
    ]


def test_text_counts_down_on_the_reverse_strand():
    assert "query  5 AACCG 1" in str(align("CGGTT", "AACCGAA", strand="both"))


def test_text_says_when_the_empty_overlap_wins():
    text = str(align("AAAA", "CCCC"))
    assert "empty overlap wins" in text
    assert "mode global" in text


def test_text_gives_the_nodes_and_subproblems_of_the_methods_that_have_them():
    pair = "CCTACA", "ACCTTCCTAAACAGTCA"
    result = edalign.align(*pair, method="branching")
    parts = result.subproblems
    assert str(result).splitlines()[5:7] == [
        f"Nodes:     14 at the end, {result.stats.peak_nodes} at the peak",
        f"Split:     {len(parts)} sub-problems, {sum(part.trivial for part in parts)} trivial; "
        f"the largest has {max(part.cells for part in parts)} cells",
    ]
    assert "Split" not in str(edalign.align(*pair, method="pruned"))
    assert "Nodes" not in str(edalign.align(*pair))


@pytest.mark.parametrize("format", ALIGNMENT_FORMATS)
def test_no_format_passes_on_control_characters(format):
    text = written(format, align(Record("a\x1b[2J\nb", "ACGT"), Record("t\x07", "ACGT"), **BLASTN))
    assert text.replace("\n", "").replace("\t", "").isprintable()


def test_each_format_says_how_its_files_are_named_and_joined():
    formats = ALIGNMENT_FORMATS.items()
    assert [one.suffix for _, one in formats] == [
        "txt",
        "json",
        "tsv",
        "fa",
        "paf",
        "sam",
        "m8",
        "vcf",
        "txt",
    ]
    assert [name for name, one in formats if one.joinable] == [
        "text",
        "json",
        "fasta",
        "paf",
        "blast6",
    ]
    assert [name for name, one in formats if one.lists_targets] == ["sam"]


@pytest.mark.parametrize("format", [one for one in ALIGNMENT_FORMATS if one not in BY_SITE])
def test_each_format_with_a_part_for_each_result_renders_them_as_they_come(format):
    results = [align(Record(f"q{number}", "ACGT"), "ACGT", **BLASTN) for number in range(5)]
    waiting = iter(results)
    pieces = ALIGNMENT_FORMATS[format].render(waiting, [results[0].target.record])
    assert length_hint(waiting) == 5
    assert any("q0" in piece for piece in pieces)
    assert length_hint(waiting) >= 3


def test_json_is_one_object_a_line():
    results = align("ACGT", "ACT"), align("A", "A{C,G}")
    lines = list(map(json.loads, written("json", *results).splitlines()))
    assert lines == [{"run_id": 7, **result.to_dict()} for result in results]


def test_tsv_is_a_table_with_no_formulas():
    full = align(Record("=1+1", "ACGT"), Record('"t', "A{G,C}GA"), mode="global")
    bare = align("AAA", "C", mode="global", score_only=True)
    first, second = csv.DictReader(io.StringIO(written("tsv", full, bare)), delimiter="\t")
    expected = {"query": "'=1+1", "target": "'\"t", "strand": "+", "cigar": "3=1X", "edits": "1"}
    assert expected.items() <= first.items()
    assert (first["target_choices"], first["identity"]) == ("0:1", "0.75")
    assert (second["score"], second["cigar"], second["variants"]) == ("-3", "", "")


def test_biopython_reads_the_aligned_fasta():
    result = align("ACGT" * 20 + "GG" + "TTGA" * 9, "CC" + "ACGT" * 20 + "TTGA" * 10, mode="global")
    rows = AlignIO.read(io.StringIO(written("fasta", result)), "fasta")
    assert [(row.id, row.seq) for row in rows] == [
        *zip(("query", "target"), result.rows(), strict=True)
    ]


@pytest.mark.parametrize("format", ["fasta", "paf", "sam", "blast6"])
def test_formats_that_need_the_path_refuse_a_bare_score(format):
    with pytest.raises(OptionError, match="score-only"):
        written(format, align("A", "A", score_only=True))


def test_sam_is_clipped_and_turned_with_the_strand():
    query = Record("r@1", "CUGUAAUCGG", quality="0123456789")
    result = align(query, Record("t(1)", "TTGATTACATT"), mode="local", strand="both")
    assert fields(written("sam", result)) == [
        [
            "r_1",
            "16",
            "t_1_",
            "3",
            "255",
            "2S7=1S",
            "*",
            "0",
            "0",
            "CCGATTACAG",
            "9876543210",
            "NM:i:0",
            "AS:i:7",
        ]
    ]
    assert fields(written("paf", result)) == [
        [
            "r@1",
            "10",
            "1",
            "8",
            "-",
            "t(1)",
            "11",
            "2",
            "9",
            "7",
            "7",
            "255",
            "NM:i:0",
            "AS:i:7",
            "cg:Z:7=",
        ]
    ]


def test_sam_has_one_primary_line_for_each_query():
    targets = Record("a", "ACGA"), Record("b", "ACGT"), Record("c", "CCC")
    queries = Record("q", "ACGT"), Record("r", "TT"), Record("s", "")
    results = [align(q, t, mode="local") for q in queries for t in targets]
    assert [line[:3] for line in fields(written("sam", *results))] == [
        *(["q", "256", "a"], ["q", "0", "b"], ["q", "256", "c"], ["r", "0", "b"], ["s", "4", "*"])
    ]
    assert len(fields(written("paf", *results))) == 4


def test_sam_keeps_a_decimal_score_and_leaves_out_protein_letters():
    (line,) = fields(written("sam", align("MKL", "MKL", scoring=Scoring(match=0.5))))
    assert line[9:] == ["*", "*", "NM:i:0", "ZS:f:1.5"]


def test_sam_refuses_two_targets_of_one_name():
    with pytest.raises(OptionError, match="two targets are named 't'"):
        written("sam", align("A", Record("t", "AC")), align("A", Record("t", "AG")))


def test_a_vcf_target_is_written_on_its_reference(tmp_path):
    (tmp_path / "v").write_text(vcf_text(["c 9 CAT C", "c 14 G GTT", "c 17 C A"]))
    (target,) = load(">c\nTTATGGACCATGAGCACTGCGA", vcf=tmp_path / "v", region="c:3-21")
    text = written("sam", align("GGACCGAGTTCAATG", target, mode="infix"))
    assert "@SQ\tSN:c\tLN:22\n" in text
    assert fields(text)[0][2:6] == ["c", "5", "255", "5=2D3=2I2=1X2="]
    assert fields(text)[0][11:] == ["NM:i:5", "AS:i:15", "ZV:Z:c:9:CAT>C,c:14:G>GTT,c:17:C>A"]


@pytest.fixture(params=["solid", "region", "ed-string", "vcf"])
def mapped(request, tmp_path):
    """Reads with errors, on both strands and in all modes, and their reference."""
    random = Random(3)
    reference = random_dna(random, 150, "ACGT" * 15 + "NR")
    (tmp_path / "ref.fa").write_text(f">c\n{reference}\n")
    calls = [f"c {p} {ref} {alt}" for p, ref, alt in random_calls(random, reference, 40)]
    (tmp_path / "v").write_text(vcf_text(calls))
    options = {
        "solid": {},
        "region": {"region": "c:21-130"},
        "ed-string": {"vcf": tmp_path / "v"},
        "vcf": {"vcf": tmp_path / "v", "region": "c:21-130"},
    }[request.param]
    (target,) = load(f">c\n{reference}", **options)
    if request.param == "ed-string":
        target = Record("c", target.sequence)
    segments = [[target.sequence]] if target.is_solid else list(target.sequence.segments())
    results = []
    for number in range(120):
        letters = "".join(map(random.choice, segments))[random.randrange(70) :][:40]
        edited = (
            random_dna(random, n % 3, "ACGTN") if (n := random.randrange(40)) < 4 else c
            for c in letters
        )
        read = random_dna(random, number % 5) + "".join(edited) + random_dna(random, number % 7)
        read = reverse_complement(read) if number % 2 else read
        mode = random.choice(["local", "infix", "semiglobal", "global"])
        results.append(align(Record(f"r{number}", read), target, mode=mode, strand="both"))
    return reference, results


def test_samtools_reads_the_sam_and_agrees_on_nm(mapped, tmp_path):
    (tmp_path / "out.sam").write_text(text := written("sam", *mapped[1]))
    done = run_tool("samtools", "calmd", tmp_path / "out.sam", tmp_path / "ref.fa")
    assert done.stderr == ""
    assert [line[:12] for line in fields(done.stdout)] == [line[:12] for line in fields(text)]
    assert {"0", "16"} <= {line[1] for line in fields(text)}
    assert any(re.fullmatch(r"\d+S.*\d+S", line[5]) for line in fields(text))


def test_each_paf_line_spells_the_query_and_the_reference(mapped):
    reference, results = mapped
    lines = fields(written("paf", *results))
    for result, line in zip(results, lines, strict=True):
        query = result.query.spelling[int(line[2]) : int(line[3])]
        query = iter(query if line[4] == "+" else reverse_complement(query))
        target = iter(reference[int(line[7]) : int(line[8])])
        columns = "".join(kind * int(size) for size, kind in re.findall(r"(\d+)(\D)", line[-1][5:]))
        for kind in columns:
            upper, lower = kind != "D" and next(query), kind != "I" and next(target)
            assert (kind == "=") == (upper == lower != "N")
        assert [*query, *target] == []
        assert line[9:11] == [str(columns.count("=")), str(len(columns))]
        assert result.target.reference == (line[5], int(line[7]), int(line[8]))


@pytest.mark.parametrize("header", ["c:101-110", "c:100-110"])
def test_the_length_of_a_contig_holds_all_its_parts(header, tmp_path):
    (tmp_path / "v").write_text(vcf_text(["c 104 T C"]))
    targets = load(f">c:1-4\nACTA\n>{header}\nGATTACAGGC", vcf=tmp_path / "v")
    results = [align("ACTACA", target, mode="infix") for target in targets]
    assert "@SQ\tSN:c\tLN:110\n" in written("sam", *results)
    assert [line[6] for line in fields(written("paf", *results))] == ["110", "110"]
    assert fields(written("sam", results[1]))[0][3:6] == ["102", "255", "1=1X4="]


def test_mates_are_paired_as_samtools_pairs_them(tmp_path):
    random = Random(5)
    targets = [Record(name, random_dna(random, 200, "ACG")) for name in "ab"]
    results = []
    for number in range(40):
        for mate in 1, 2:
            target, start = random.choice(targets), random.randrange(170)
            letters = target.sequence[start : start + 30]
            letters = random.choice([letters, letters, reverse_complement(letters), ""])
            read = Record(f"r{number}", letters, description=f"{mate}:N:0:ACGT")
            results.append(align(read, target, mode="local", strand="both"))
    (tmp_path / "out.sam").write_text(text := written("sam", *results))
    fixed = run_tool("samtools", "fixmate", "-p", "-O", "sam", tmp_path / "out.sam", "-").stdout
    ours, theirs = fields(text), fields(fixed)
    assert [line[:2] for line in ours] == [line[:2] for line in theirs]
    assert [int(line[1]) & 193 for line in ours] == [65, 129] * 40
    both_mapped = [n for n, line in enumerate(ours) if not int(line[1]) & 12]
    assert [ours[n][:9] for n in both_mapped] == [theirs[n][:9] for n in both_mapped]
    assert {ours[n][6] for n in both_mapped} == {"=", "a", "b"}


def test_other_reads_of_one_name_are_numbered(monkeypatch):
    def names(*headers):
        reads = load("".join(f">{one}\n{'A' * size}\n" for size, one in enumerate(headers, 1)))
        lines = fields(written("sam", *(align(read, "AAAAAAAA") for read in reads)))
        assert {line[1] for line in lines} == {"0"}
        return [line[0] for line in lines]

    assert names("a", "a", "b", "a_2", "a", "@", "_") == [
        "a",
        "a_2",
        "b",
        "a_2_2",
        "a_3",
        "_",
        "__2",
    ]
    assert names("a 1:N:0:1", "b 1:N:0:1", "a 2:N:0:1", "c 1:N:0:1") == ["a", "b", "a_2", "c"]
    monkeypatch.setattr(read_names, "MAX_NAMES", 1)
    assert names("a", "b", "b", "b", "c", "c", "a") == ["a", "b", "b_2", "b_3", "c", "c_2", "a_2"]


@pytest.mark.parametrize("from_vcf", [True, False])
def test_writing_a_result_never_goes_through_the_whole_target(from_vcf, tmp_path, monkeypatch):
    (tmp_path / "v").write_text(vcf_text(["c 9 CAT C", "c 14 G GTT", "c 17 C A"]))
    (target,) = load(">c\nTTATGGACCATGAGCACTGCGA", vcf=tmp_path / "v")
    target = target if from_vcf else Record("c", target.sequence)
    results = [align("GGACCGAGTTCAATG", target, mode="infix") for _ in range(2)]
    expected = {format: written(format, results[0]) for format in ("text", "tsv", "fasta", "sam")}
    spell = Record.spell
    monkeypatch.setattr(Record, "spell", lambda one, taken: one is not target and spell(one, taken))
    monkeypatch.delattr(EDString, "taken")
    assert {format: written(format, results[1]) for format in expected} == expected
