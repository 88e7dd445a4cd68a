"""The library's streams give what its whole calls do, and hold only a few blocks."""

from itertools import count, islice
from random import Random
from weakref import WeakSet

import pytest

import edalign
from edalign import InputError, OptionError, Record
from edalign.core.columns.texts import Texts
from edalign.tasks.map import batch as map_batch
from tests.tui.commands import dna, essence
from tests.tui.jobs.test_cluster import dask  # noqa: F401

GENOME = dna(3000)
READS = [Record(f"r{k}", GENOME[20 * k : 20 * k + 40] + "T") for k in range(90)]
MATES = [Record(f"r{k}", GENOME[20 * k + 9 : 20 * k + 49]) for k in range(90)]


class Tracked(Record):
    """A record that a weak reference can follow."""


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr("edalign.pipeline.source._HEAD", 1)
    monkeypatch.setattr("edalign.tasks.align.batch._MOST_PAIRS", 16)
    monkeypatch.setattr(map_batch, "_MOST_READS", 16)


@pytest.fixture(params=["1 thread", "3 threads", "cluster"])
def workers(request):
    if request.param == "cluster":
        return {"scheduler": request.getfixturevalue("dask")[0]}
    return {"threads": int(request.param[0])}


def data(blocks):
    return [one and essence([one.to_dict()]) for block in blocks for one in block]


def write(path, records):
    path.write_text("".join(f">{one.name}\n{one.letters}\n" for one in records))
    return path


@pytest.mark.parametrize(
    ("queries", "targets", "choice"),
    [
        (90, 90, {"pairing": "zip"}),
        (40, 3, {"best": True}),
        (1, 90, {"max_targets": 4}),
        (1, 1, {}),
    ],
)
def test_a_stream_of_alignments_has_the_rows_of_align_many(
    queries, targets, choice, workers, tmp_path
):
    pair = READS[:queries], MATES[:targets]
    path = write(tmp_path / "queries.fa", pair[0])
    blocks = edalign.align_stream(path, iter(pair[1]), **choice, **workers)
    assert data(blocks) == data([edalign.align_many(*pair, **choice)])


@pytest.mark.parametrize("mates", [None, MATES], ids=["alone", "mates"])
def test_a_stream_of_mappings_has_the_rows_of_map(mates, workers, tmp_path):
    index = edalign.MapIndex(GENOME)
    with write(tmp_path / "reads.fa", READS).open("rb") as file:
        blocks = list(index.map_stream(file, mates=mates, **workers))
    assert len(blocks) > 5
    assert data(blocks) == data([index.map(READS, mates=mates)])


def test_a_stream_raises_the_error_of_a_bad_record_in_its_turn():
    reads = [*READS, Record("bad", "MKWLEEF")]
    for stream in edalign.align_stream(reads, GENOME), edalign.MapIndex(GENOME).map_stream(reads):
        good = []
        with pytest.raises(InputError, match="bad"):
            for block in stream:
                good += block
        assert len(good) == len(READS)
    with pytest.raises(InputError, match="bad"):
        list(edalign.align_stream(GENOME, reads, best=True))


def test_nothing_streams_to_nothing():
    assert list(edalign.align_stream([], GENOME)) == []
    assert list(edalign.MapIndex(GENOME).map_stream([])) == []
    with pytest.raises(OptionError, match="as many queries as targets"):
        edalign.align_stream([], GENOME, pairing="zip")


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("task", ["align", "map"])
def test_an_endless_input_is_held_only_a_few_blocks_at_a_time(task, threads):
    alive = WeakSet()

    def reads():
        for number in count():
            alive.add(read := Tracked(f"r{number}", READS[number % len(READS)].letters))
            yield read

    if task == "align":
        stream = edalign.align_stream(reads(), GENOME[:50], threads=threads)
    else:
        stream = edalign.MapIndex(GENOME).map_stream(reads(), threads=threads)
    assert max(len(alive) for _ in islice(stream, 100)) < 16 * 20


def test_names_that_pass_the_quick_check_of_mates_pass_the_slow_one(monkeypatch):
    rng, passed = Random(1), 0
    for _ in range(2000):
        stems = ["".join(rng.choices("a/_12", k=rng.randint(0, 3))) for _ in range(2)]
        reads, mates = (
            Texts.of([stem + rng.choice([usual] * 5 + ["1", "2", "x2"]) for stem in stems])
            for usual in "12"
        )
        if map_batch._are_alike(reads, mates):
            passed += 1
            with monkeypatch.context() as patch:
                patch.setattr(map_batch, "_are_alike", lambda *_: False)
                map_batch._check_names(reads, mates)
    assert passed > 100
