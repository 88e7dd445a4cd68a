"""`align_many` keeps the rows that a loop over `align` would, and they are written alike."""

import io
import threading
from dataclasses import replace
from random import Random

import pytest

import edalign
from edalign import Cancelled, InputError, MemoryBudgetError, OptionError, Record, Scoring
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.record import Origin
from edalign.tasks.align.writers import ALIGNMENT_FORMATS, write_alignments

BLASTN = {"scoring": Scoring.preset("blastn"), "mode": "local", "strand": "both"}


def sequences(seed, count, letters="ACGT", longest=12):
    rng = Random(seed)
    return ["".join(rng.choices(letters, k=rng.randint(0, longest))) for _ in range(count)]


def records(prefix, texts):
    return [Record(f"{prefix}{number}", text) for number, text in enumerate(texts)]


QUERIES, TARGETS = records("q", sequences(1, 9)), records("t", sequences(2, 9))


def essence(alignments):
    return [replace(one, method="") for one in alignments]


@pytest.mark.parametrize("pairs_per_block", [4, 1000])
@pytest.mark.parametrize("pairing", ["all", "zip"])
@pytest.mark.parametrize(
    "choice",
    [
        {},
        {"best": True},
        {"min_score": 3},
        {"min_score": 99},
        {"max_targets": 3},
        {"max_targets": 50},
        {"max_targets": 2, "min_score": 3.5, "threads": 2},
    ],
    ids=str,
)
def test_the_kept_rows_are_those_of_a_loop(choice, pairing, pairs_per_block, monkeypatch):
    monkeypatch.setattr("edalign.tasks.align.pairing.pairs_per_block", lambda *_: pairs_per_block)
    expected, most = [], 1 if "best" in choice else choice.get("max_targets")
    for query, own in zip(QUERIES, TARGETS, strict=True):
        targets = TARGETS if pairing == "all" else [own]
        row = [edalign.align(query, target, method="matrix") for target in targets]
        row = [one for one in row if one.score >= choice.get("min_score", 0)]
        expected += sorted(row, key=lambda one: -one.score)[:most] if most else row
    found = edalign.align_many(QUERIES, TARGETS, pairing=pairing, **choice)
    assert essence(found) == essence(expected)
    assert found.scores.tolist() == [one.score for one in expected]
    assert found.cigars == [one.cigar for one in expected]


def test_the_result_is_a_sequence():
    found = edalign.align_many(["ACGT", "GG"], ["ACT", "GGT"])
    rows = list(found)
    assert (found[-1], list(found[::-2]), len(found[5:])) == (rows[3], rows[::-2], 0)
    assert (rows[1].query.name, rows[1].target.name) == ("query1", "target2")
    with pytest.raises(IndexError):
        found[4]


@pytest.mark.parametrize("pair", [([], []), ([], ["AC"]), (["AC"], [])], ids=str)
@pytest.mark.parametrize("best", [False, True])
def test_no_sequences_give_no_rows(pair, best):
    found = edalign.align_many(*pair, best=best)
    assert (list(found), found.cigars, found.scores.size) == ([], [], 0)
    assert {len(column) for column in found.columns().values()} == {0}


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"pairing": "zip"}, OptionError, "2 queries and 1 target"),
        ({"pairing": "both"}, OptionError, "zip"),
        ({"best": True, "max_targets": 2}, OptionError, "give one"),
        ({"max_targets": 0}, OptionError, "max_targets"),
        ({"min_score": float("nan")}, OptionError, "min_score"),
        ({"alphabet": "dna"}, InputError, "query2"),
        ({"method": "matrix", "max_memory": 1}, MemoryBudgetError, "query1 against target"),
    ],
    ids=str,
)
def test_bad_arguments_and_pairs_are_named(options, error, words):
    with pytest.raises(error, match=words):
        edalign.align_many(["ACGT", "MKWLEEF"], "ACT", **options)


@pytest.mark.parametrize("threads", [1, 2])
def test_progress_counts_the_pairs_and_cancelling_stops_them(threads, monkeypatch):
    monkeypatch.setattr("edalign.tasks.align.pairing.pairs_per_block", lambda *_: 9)
    steps, cancel = [], threading.Event()
    edalign.align_many(QUERIES, TARGETS, progress=steps.append, threads=threads)
    done = [step.done for step in steps]
    assert (done, done[-1], steps[-1].total) == (sorted(done), 81, 81)

    def stop(step):
        steps.append(step)
        if step.done:
            cancel.set()

    with pytest.raises(Cancelled):
        edalign.align_many(QUERIES, TARGETS, progress=stop, cancel=cancel, threads=threads)
    assert steps[-1].done < 81


@pytest.mark.parametrize("library", ["pandas", "polars"])
@pytest.mark.parametrize("score_only", [False, True])
def test_data_frames_take_the_columns(library, score_only):
    found = edalign.align_many(QUERIES, TARGETS, score_only=score_only, **BLASTN)
    frame = pytest.importorskip(library).DataFrame(found.columns())
    assert list(frame["target"]) == [one.target.name for one in found]
    names = ["identity", "matches", "insertions", "deletions", "gap_opens", "edits", "cigar"]
    for name in ["score", "strand", *([] if score_only else names)]:
        assert list(frame[name]) == [getattr(one, name) for one in found]


def reads(letters="ACGT", name="r{}".format, description=""):
    texts = sequences(3, 24, letters, 30)
    texts[5] = reverse_complement(GENES[0].letters)
    return [
        Record(name(k), text, description.format(k % 2 + 1), ("ABCDEFG" * 9)[: len(text)])
        for k, text in enumerate(texts)
    ]


GENES = records("g", ["ACGTTGCAAGGCTTAACCGGATAT", "TTGACCNNGTARCCATGGCAU", "GGGCCCATATTTACG"])
PLACED = [Record("part", GENES[0].letters, origin=Origin("chr", 100, 900)), *GENES[1:]]
PROTEINS = records("p", sequences(4, 12, "ACDEFGHIKLMNPQRSTVWYXB", 30))
BLASTP = {"scoring": Scoring.preset("blastp"), "mode": "local"}
BATCHES = {
    "reads": (reads(), GENES, BLASTN | {"best": True}),
    "every pair": (reads(), GENES, BLASTN),
    "codes": (reads("ACGTACGTNRU"), GENES, BLASTN | {"best": True}),
    "codes as sets": (reads("ACGTACGTNRU"), GENES, {"mode": "infix", "best": True}),
    "overhangs": (reads(), GENES, {"strand": "both", "best": True}),
    "decimals": (reads(), GENES, {"scoring": Scoring.preset("needle"), "mode": "global"}),
    "scores": (reads(), GENES, BLASTN | {"score_only": True}),
    "one name": (reads(name=lambda k: f"r{k % 9}"), GENES, BLASTN | {"best": True}),
    "a name twice": (reads(name=lambda k: f"r{4 if k == 7 else k}"), GENES[:1], BLASTN),
    "odd names": (reads(name='=é"%s@{}'.format), GENES, BLASTN | {"best": True}),
    "controls": (reads(name="r\x1b{}".format), GENES, BLASTN | {"best": True}),
    "mates": (reads(name=lambda k: f"r{k // 2}", description="{}:N:0:A"), GENES[:1], BLASTN),
    "regions": (reads(), PLACED, BLASTN | {"best": True}),
    "regions as queries": (PLACED, GENES, BLASTN),
    "ED-strings": (reads(), ["ACG{TT,G,}GCA{A,C}GGCTTAAC", "GGGCCCAT"], BLASTN | {"best": True}),
    "another method": (reads(), GENES, BLASTN | {"method": "matrix", "best": True}),
    "proteins": (PROTEINS, PROTEINS, BLASTP),
    "protein scores": (PROTEINS, PROTEINS, BLASTP | {"score_only": True}),
    "text": (["hello world", "yellow"], ["mellow word", "low"], {"alphabet": "text"}),
}


def written(format, results, targets):
    try:
        write_alignments(format, stream := io.StringIO(), results, targets, 7)
    except OptionError as error:
        return str(error)
    return stream.getvalue()


@pytest.mark.parametrize("start", '"=+-@')
def test_a_name_in_a_block_opens_no_quotation_and_no_formula_in_tsv(start):
    found = edalign.align_many([edalign.Record(f"{start}a", "ACGT"), "ACGA"], "ACGT")
    rows = written("tsv", [found], found.targets).splitlines()[1:]
    assert [row.split("\t")[0] for row in rows] == [f"'{start}a", "query2"]


@pytest.mark.parametrize("name", BATCHES)
def test_blocks_are_written_as_their_rows_are(name):
    queries, targets, options = BATCHES[name]
    found = edalign.align_many(queries, targets, **options)
    for format in ALIGNMENT_FORMATS:
        expected = written(format, list(found), found.targets)
        for size in 1, 5, len(found):
            blocks = [found[start : start + size] for start in range(0, len(found) + 1, size)]
            assert written(format, blocks, found.targets) == expected, (format, size)
