import json
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random
from threading import Event

import pytest
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

import edalign
from edalign.tasks.cover import covering
from tests.engine.tasks.cover.oracles import mutated, random_letters

METHODS = ["auto", "bpgraph"]
GENOMES = Path("/usr/share/doc/ragout/examples")


def dna(size, seed=0):
    return random_letters(Random(seed), "ACGT", size)


@pytest.mark.parametrize("method", METHODS)
def test_the_thesis_example_covers_17_letters_with_3_segments(method):
    pair = "ABBABCACBBACB", "BAABCAAABBCBACBBACBAABCBCBCACBABCAC"
    result = edalign.cover(*pair, min_length=5, alphabet="text", method=method)
    assert (result.covered, result.target_length, len(result.segments)) == (17, 35, 3)


@pytest.mark.parametrize("method", METHODS)
def test_nothing_matches_across_records_or_through_an_ambiguity_code(method):
    assert edalign.cover(["AAAC", "CGGA"], "ACCG", min_length=4, method=method).covered == 0
    assert edalign.cover("AAACCGGA", "ACCG", min_length=4, method=method).covered == 4
    result = edalign.cover("GATTNACAG", "GATTNACAG", min_length=4, method=method)
    assert result.gaps == ((4, 5),)


@pytest.mark.parametrize("method", METHODS)
def test_the_mitochondria_give_the_known_figures(data, method):
    source, target = (edalign.read(data / f"pairs/mito/MT-{who}.fa") for who in ("human", "orang"))
    result = edalign.cover(source, target, sweep=[20, 8, 12, 15], method=method)
    figures = [(point.min_length, point.covered, point.segments) for point in result.sweep]
    assert figures == [(8, 16292, 1778), (12, 7525, 409), (15, 5431, 231), (20, 3752, 130)]
    graph = result.stats.nodes, result.stats.lateral_arcs, result.stats.cursors_left
    assert graph == ((16569, 16560, 5) if method == "bpgraph" else (None, None, None))


@pytest.mark.skipif(not GENOMES.is_dir(), reason="Debian's ragout-examples is not installed")
@pytest.mark.parametrize(
    ("species", "names", "method", "expected"),
    [
        ("E.Coli", ("MG1655-K12", "DH1"), "auto", (4630459, 4630707)),
        ("H.Pylori", ("G27", "ELS37"), "auto", (1113982, 1664587)),
        ("H.Pylori", ("G27", "ELS37"), "bpgraph", (1113982, 1664587)),
    ],
)
def test_whole_genomes_give_mummers_coverage(species, names, method, expected):
    pair = (edalign.read(GENOMES / species / "references" / f"{name}.fasta.gz") for name in names)
    result = edalign.cover(*pair, min_length=24, method=method)
    assert (result.covered, result.target_length) == expected


@pytest.mark.parametrize(
    ("source", "alphabet", "length"),
    [("A", "dna", 1), (dna(256), "dna", 8), (dna(257), "dna", 9), ("MKWL" * 100, "protein", 4),
     ("XYZ" * 9, "text", 6)],
)  # fmt: skip
def test_the_default_length_is_twice_the_logarithm_rounded_up(source, alphabet, length):
    assert edalign.cover(source, "A", alphabet=alphabet).min_length == length


def test_a_length_up_to_the_logarithm_is_marked_as_chance():
    marks = [edalign.cover(dna(1024), "A", min_length=n).by_chance for n in (4, 5, 6)]
    assert marks == [True, True, False]


def test_sequences_come_in_any_form_and_u_is_t():
    expected = edalign.cover("GATTACA", "TGTAAT", min_length=5).packed
    for source in ("gauuaca", b"GATTACA", Seq("GATTACA"), [SeqRecord(Seq("GATTACA"), id="x")]):
        assert edalign.cover(source, Seq("UGUAAU"), min_length=5).packed == expected != b""


@pytest.mark.parametrize(
    ("source", "target", "options", "message"),
    [
        ("AC{G,T}T", "ACGT", {}, "source: .* ED-string"),
        ("ACGT", "AC{G,T}T", {}, "target: .* ED-string"),
        ([], "ACGT", {}, "no record"),
        ("ACGT", ["AC", "GT"], {}, "CoverageIndex"),
        ("ACGT", "ACGT", {"min_length": 0}, "whole number"),
        ("ACGT", "ACGT", {"min_length": 2.5}, "whole number"),
        ("ACGT", "ACGT", {"sweep": "8:32"}, "range"),
        ("ACGT", "ACGT", {"sweep": range(1, 10**12)}, "at most"),
        ("ACGT", "ACGT", {"method": "bpgrahp"}, "did you mean 'bpgraph'"),
    ],
)
def test_bad_input_is_refused_with_the_reason(source, target, options, message):
    with pytest.raises(edalign.EdalignError, match=message):
        edalign.cover(source, target, **options)


def test_an_index_refuses_a_target_of_another_alphabet():
    with pytest.raises(edalign.InputError, match=r"'E' .* not in the dna alphabet of the source"):
        edalign.CoverageIndex("ACGT").cover("ACE")


@pytest.mark.parametrize(
    ("method", "builder", "builds"),
    [("auto", "build_seeds", 1), ("bpgraph", "build_graph", 2)],
)
def test_an_index_is_built_once_for_many_targets_lengths_and_threads(
    method, builder, builds, monkeypatch
):
    source, calls, build = dna(5000), [], getattr(covering, builder)
    tasks = [(mutated(Random(n), source, "ACGT", 0.02), 16 + n) for n in range(12)]
    expected = [edalign.cover(source, t, min_length=n, method=method) for t, n in tasks]
    monkeypatch.setattr(covering, builder, lambda *given: calls.append(1) or build(*given))
    index = edalign.CoverageIndex(source, method=method)
    index.cover(source, min_length=16)
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda task: index.cover(task[0], min_length=task[1]), tasks))
    assert (found, len(calls)) == (expected, builds)
    assert pickle.loads(pickle.dumps(index)).cover(tasks[0][0], min_length=16) == expected[0]


@pytest.mark.parametrize("method", METHODS)
def test_a_result_survives_pickling_and_json(method):
    source = [edalign.Record("same", dna(300, seed)) for seed in (1, 2)]
    target = source[1].letters[50:150] + dna(50)
    result = edalign.cover(source, target, sweep=range(4, 9), method=method)
    stored = edalign.Coverage.from_dict(json.loads(json.dumps(result.to_dict())), source)
    for copy in (stored, pickle.loads(pickle.dumps(result))):
        assert (copy, copy.stats, hash(copy)) == (result, result.stats, hash(result))


@pytest.mark.parametrize("stage", ["indexing", "covering", "sweeping"])
@pytest.mark.parametrize("method", METHODS)
def test_each_stage_reports_and_can_be_cancelled_without_harm_to_the_index(method, stage):
    source, cancel = dna(20_000), Event()
    target = mutated(Random(1), source, "ACGT", 0.03)
    index = edalign.CoverageIndex(source, method=method)
    with pytest.raises(edalign.Cancelled):
        index.cover(
            target, sweep=[20], cancel=cancel, progress=lambda p: p.stage == stage and cancel.set()
        )
    assert index.cover(target) == edalign.cover(source, target, method=method)


def test_auto_holds_at_most_32_bytes_a_letter_even_with_both_of_its_indexes():
    source = dna(200_000)
    index = edalign.CoverageIndex(source)
    edalign.cover("ACGT" * 9, "ACGTA", sweep=[1]), edalign.cover("ACGT" * 9, "ACGTA")
    tracemalloc.start()
    reported = [index.cover(source[:500], min_length=n).stats.peak_bytes for n in (24, 4, 9)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.9 * peak <= max(reported) <= peak <= 32 * len(source)
