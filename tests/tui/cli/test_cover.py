import shlex

import pytest

from edalign.core.records.alphabets import reverse_complement
from edalign_storage.store import Store
from tests.tui.commands import dna, edalign, essence, write_fasta

GENOME = dna(3000)
PIECES = [
    GENOME[n : n + 90] + reverse_complement(GENOME[2 * n : 2 * n + 60]) for n in range(0, 900, 30)
]


@pytest.fixture
def files(tmp_path):
    source = write_fasta(tmp_path / "source.fa", [dna(500, 1), GENOME], "s")
    return source, write_fasta(tmp_path / "targets.fa", PIECES, "t")


def test_json_has_the_promised_keys():
    (line,) = edalign("cover", "GATTACA", "CCTGTAATCC", "--min-length", 5, "-f", "json").lines
    promised = {"kind": "coverage", "run_id": 1, "min_length": 5, "target_length": 10}
    assert (promised | {"covered": 7, "coverage": 0.7}).items() <= line.items()
    segment = {"target_start": 2, "target_end": 9, "source_name": "source", "source_start": 0}
    assert line["segments"] == [segment | {"source_end": 7, "strand": "-", "source_record": 0}]
    assert line["longest_common"] == line["segments"][0]
    assert line["stats"]["nodes"] is None


@pytest.mark.parametrize("method", ["auto", "bpgraph"])
def test_each_target_is_covered_in_order_on_any_number_of_threads(files, method):
    one, two = (edalign("cover", *files, "-f", "json", "--method", method, "-t", n) for n in (1, 2))
    assert [(line["target_name"], line["covered"]) for line in one.lines] == [
        (f"t{number}", 150) for number in range(len(PIECES))
    ]
    assert essence(one.lines) == essence(two.lines)


@pytest.mark.parametrize("format", ["text", "tsv", "bed", "paf"])
def test_a_run_is_shown_and_rerun_after_its_files_are_gone(files, format):
    first = edalign("cover", f"{files[0]}:s1:11-2000", f"{files[1]}:t3:5-150", "-f", format)
    for path in files:
        path.unlink()
    assert first.out and first.out in edalign("runs", "show", 1, "-f", format).out
    assert edalign("runs", "rerun", 1, "-f", format).out == first.out


def test_regions_are_given_on_their_whole_records_in_paf(files):
    out = edalign("cover", f"{files[0]}:s1:11-2000", f"{files[1]}:t3:5-80", "-f", "paf").out
    assert out.split("\t")[:9] == ["t3", "150", "4", "80", "+", "s1", "3000", "94", "170"]


def test_a_sweep_counts_iterations_unless_auto_is_asked_for():
    command = "cover", GENOME, PIECES[5], "--sweep", "8:32", "-f", "json"
    (counted,), (plain,) = edalign(*command).lines, edalign(*command, "--method", "auto").lines
    assert [point["min_length"] for point in counted["sweep"]] == list(range(8, 33))
    assert all(point["iterations"]["case1"] == 1 for point in counted["sweep"])
    assert [point | {"iterations": None} for point in counted["sweep"]] == plain["sweep"]


def test_the_stored_command_repeats_the_run(files):
    for extra in (["--sweep", "8:12:2"], ["--sweep", "9:9", "--method", "auto"], ["-l", "30"]):
        first = edalign("cover", *files, "--strand", "forward", *extra, "-f", "json")
        words = shlex.split(Store().run(first.lines[0]["run_id"]).command)[1:]
        assert essence(edalign(*words, "-f", "json").lines) == essence(first.lines)


def test_runs_of_both_methods_are_compared():
    for method in ("auto", "bpgraph"):
        edalign("cover", GENOME, PIECES[5], "--method", method)
    lines = edalign("runs", "compare", 1, 2, "-f", "tsv").out.splitlines()
    rows = [dict(zip(lines[0].split("\t"), line.split("\t"), strict=True)) for line in lines[1:]]
    figures = [[row[key] for key in ("method", "covered", "segments", "nodes")] for row in rows]
    assert figures == [["auto", "150", "2", ""], ["bpgraph", "150", "2", "3000"]]


def test_a_length_that_chance_covers_gets_a_warning():
    assert "chance" in edalign("cover", GENOME, "ACGT", "-l", 5).err
    assert "chance" not in edalign("cover", GENOME, "ACGT", "-l", 6).err


def test_a_bad_target_does_not_end_the_batch(tmp_path):
    targets = write_fasta(tmp_path / "mixed.fa", ["MKWLE", PIECES[1], "AC{G,T}T", PIECES[2]])
    finished = edalign("cover", GENOME, targets, "-f", "json")
    assert [line["target_name"] for line in finished.lines] == ["r1", "r3"]
    assert finished.status == 2
    assert "skipped r0: 'L'" in finished.err and "skipped r2" in finished.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["AC{G,T}T", "ACGT"], "ED-string"),
        (["ACGT", "AC{G,T}T"], "ED-string"),
        (["ACGT", "ACGT", "--sweep", "32:8"], "FIRST:LAST"),
        (["ACGT", "ACGT", "--sweep", "1:999999999"], "at most"),
        (["-", "-"], "standard input"),
    ],
)
def test_a_mistake_gets_one_message(arguments, message):
    status, out, err = edalign("cover", *arguments, "-f", "tsv")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_text_that_passes_for_dna_gets_a_warning():
    pair = "cover", "ABBABCACBBACB", "BAABCAAABBCBACBBACBAABCBCBCACBABCAC", "-l", 5
    assert "--alphabet text" in edalign(*pair).err
    assert not edalign(*pair, "--alphabet", "dna").err


def test_one_odd_letter_leaves_dna_what_it_is():
    odd = edalign("cover", GENOME + "RX", PIECES[3], "-f", "json")
    assert "source holds 'X' (letter 3002), read as N" in odd.err
    assert (odd.lines[0]["alphabet"], odd.lines[0]["coverage"]) == ("dna", 1)
    assert not edalign("cover", GENOME + "RN", PIECES[3]).err


@pytest.mark.parametrize("format", ["bed", "paf"])
def test_a_format_with_no_place_for_a_sweep_says_so(files, format):
    plain = edalign("cover", *files, "-f", format, "--method", "bpgraph")
    swept = edalign("cover", *files, "-f", format, "--sweep", "8:9")
    assert (swept.status, swept.out) == (0, plain.out)
    assert "no place for --sweep" in swept.err and "--sweep" not in plain.err
    assert "no place for --sweep" in edalign("runs", "rerun", 2, "-f", format).err
    assert "--sweep" not in edalign("runs", "rerun", 2, "-f", "tsv").err


def test_a_draft_genome_is_covered_as_a_whole(tmp_path):
    source = write_fasta(tmp_path / "a.fa", [GENOME[:1000], GENOME[1000:]])
    contigs = [GENOME[2000:] + reverse_complement(GENOME[:1500]), GENOME[1500:2000] + "N" * 1000]
    command = "cover", source, write_fasta(tmp_path / "b.fa", contigs), "--total"
    assert "Covered:   3,000/4,000 (75.0%)" in edalign(*command).out
    assert "75.0% in 4 segments" in edalign("runs", "list").out
    (one,), (two,) = (edalign(*command, "-f", "json", "-t", n).lines for n in (1, 2))
    assert [target["covered"] for target in one["targets"]] == [2500, 500]
    assert essence([one]) == essence([two])
    bed = edalign(*command, "-f", "bed")
    assert bed.out == edalign(*command[:-1], "-f", "bed").out and "3,000 of 4,000" in bed.err


@pytest.mark.parametrize("format", ["text", "tsv", "bed", "paf"])
@pytest.mark.parametrize("flags", ["--total", "--circular", "--total --circular --sweep 9:10"])
def test_totals_and_circles_come_back_from_the_history(files, flags, format):
    circle = GENOME[100:200] + "NN" + GENOME[:100]
    targets = write_fasta(files[1], [circle, "", reverse_complement(circle)])
    first = edalign("cover", files[0], targets, *flags.split(), "-f", format)
    assert first.out and first.out in edalign("runs", "show", 1, "-f", format).out
    assert edalign("runs", "rerun", 1, "-f", format).out == first.out
    assert edalign(*shlex.split(Store().run(1).command)[1:], "-f", format).out == first.out


@pytest.mark.parametrize("bad", ["AC{G", "AC{G,T}T"])
def test_a_total_leaves_no_record_out(files, bad):
    done = edalign("cover", files[0], write_fasta(files[1], [PIECES[0], bad]), "--total")
    assert done.status and not done.out and "error" in done.err


def test_a_segment_across_the_origin_is_one_in_json_and_two_in_bed():
    command = "cover", GENOME[:100], reverse_complement(GENOME[30:100] + "NN" + GENOME[:30])
    (line,) = edalign(*command, "--circular", "-f", "json").lines
    assert [(one["target_start"], one["target_end"]) for one in line["segments"]] == [(32, 132)]
    assert (line["circular"], line["gaps"]) == (True, [[30, 32]])
    assert edalign(*command, "--circular", "-f", "bed").out.splitlines() == [
        "target\t0\t30\tsource:1-30\t30\t-",
        "target\t32\t102\tsource:31-100\t70\t-",
    ]


@pytest.mark.parametrize(
    ("header", "letters", "flags", "is_hinted"),
    [
        ("p circular=true", GENOME[5:100] + "N" + GENOME[:5], [], True),
        ("p circular=true", GENOME[5:100] + "N" + GENOME[:5], ["--total"], True),
        ("p circular=true", GENOME[5:100] + "N" + GENOME[:5], ["--circular"], False),
        ("p circular=true", GENOME[:100] + "N", [], False),
        ("p", GENOME[5:100] + "N" + GENOME[:5], [], False),
    ],
    ids=["it matters", "in a total", "already given", "nothing crosses", "a line"],
)
def test_a_circular_file_gets_a_hint_if_that_matters(tmp_path, header, letters, flags, is_hinted):
    (path := tmp_path / "p.fa").write_text(f">{header}\n{letters}\n")
    err = edalign("cover", GENOME, path, *flags).err
    assert ("100 letters covered by 1 segment; give --circular" in err) == is_hinted
    assert ("hint" in err) == is_hinted
