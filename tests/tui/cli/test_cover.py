import shlex

import pytest

from edalign.sequences.alphabets import reverse_complement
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
