"""The total of several targets, against one target in which N parts them."""

import json
from random import Random

import pytest

import edalign
from edalign.core.records.record import Record
from edalign.tasks.cover.writers import FORMATS
from tests.engine.tasks.cover import oracles


def draft(seed):
    random = Random(seed)
    sources = [oracles.random_letters(random, "ACGT", 150) for _ in range(2)]
    contigs = [
        oracles.patchwork(random, sources, "ACGT", "dna", random.randint(0, 4), 40)
        for _ in range(random.randint(1, 5))
    ]
    return sources, contigs


@pytest.mark.parametrize("method", ["auto", "bpgraph"])
def test_a_total_is_the_covering_of_the_contigs_with_n_between_them(method):
    options = {"min_length": 7, "sweep": [5, 12], "method": method, "alphabet": "dna"}
    for sources, contigs in map(draft, range(40)):
        total = edalign.cover_total(sources, contigs, **options)
        joined = edalign.cover(sources, "N".join(contigs), **options)
        assert (total.covered, total.segment_count) == (joined.covered, joined.segment_count)
        assert total.target_length == len("".join(contigs))
        assert [(one.covered, one.segments) for one in total.sweep] == [
            (one.covered, one.segments) for one in joined.sweep
        ]
        longest = total.targets[total.longest_record].longest_common
        assert (longest and longest.length) == (
            joined.longest_common and joined.longest_common.length
        )
        assert total.end_to_end().covered == total.covered


@pytest.mark.parametrize("circular", [False, True])
def test_json_brings_a_total_back(circular):
    for sources, contigs in map(draft, range(20)):
        records = [Record(f"s{number}", letters) for number, letters in enumerate(sources)]
        total = edalign.cover_total(records, contigs, sweep=[6], circular=circular)
        data = json.loads(json.dumps(total.to_dict()))
        assert edalign.TotalCoverage.from_dict(data, records) == total
        alone = [edalign.cover(records, one, circular=circular).segments for one in contigs]
        assert [one.segments for one in total.targets] == alone


def test_tsv_has_a_line_for_each_record_and_then_the_total():
    contigs = [Record("a", "GATTACA"), Record("b", "CCC"), Record("c", "TGTAAGGGGG")]
    total = edalign.cover_total("GATTACA", contigs, min_length=5)
    text = "".join(FORMATS["tsv"].render([total], ()))
    assert [line.split("\t") for line in text.splitlines()] == [
        ["target", "target_length", "min_length", "covered", "coverage", "segments"],
        ["a", "7", "5", "7", "1.0", "1"],
        ["b", "3", "5", "0", "0.0", "0"],
        ["c", "10", "5", "5", "0.5", "1"],
        ["total", "20", "5", "12", "0.6", "2"],
    ]


@pytest.mark.parametrize(
    ("targets", "cause"), [([], "no record"), (["ACGT", "A{C,G}"], "ED-string")]
)
def test_a_total_needs_solid_records(targets, cause):
    with pytest.raises(edalign.InputError, match=cause):
        edalign.cover_total("GATTACA", targets)
