from random import Random

import numpy as np
import pytest

import edalign
from edalign.core.records.alphabets import reverse_complement
from edalign.tasks.cover.writers import FORMATS
from tests.engine.tasks.cover.oracles import mutated, random_case, random_letters

SOURCE = [edalign.Record("a", "CCCCCC"), edalign.Record("b", "GATTACAGGT")]
TARGET = edalign.Record("t", "GATTANNNNCCTGT")


def written(format, *coverages):
    text = "".join(FORMATS[format].render(coverages, ()))
    return [line.split("\t") for line in text.splitlines()]


@pytest.mark.parametrize(
    ("format", "lines"),
    [
        ("bed", ["t 0 5 b:1-5 5 +", "t 9 14 b:5-9 5 -"]),
        ("paf", ["t 14 0 5 + b 10 0 5 5 5 255 NM:i:0 cg:Z:5=",
                 "t 14 9 14 - b 10 4 9 5 5 255 NM:i:0 cg:Z:5="]),
        ("tsv", ["target target_start target_end length strand source source_start source_end",
                 "t 0 5 5 + b 0 5", "t 9 14 5 - b 4 9"]),
    ],
)  # fmt: skip
def test_segments_are_written_with_the_coordinates_of_each_format(format, lines):
    result = edalign.cover(SOURCE, TARGET, min_length=5)
    assert written(format, result) == [line.split() for line in lines]


def test_a_sweep_is_one_table_for_all_targets():
    result = edalign.cover(SOURCE, TARGET, sweep=[5, 6])
    rows = [["t", "5", "10", "0.714286", "2", "", "", ""], ["t", "6", "0", "0.0", "0", "", "", ""]]
    assert written("tsv", result, result)[1:] == rows * 2


def test_text_counts_from_one_and_draws_the_strands():
    lines = [
        " ".join(line.split())
        for line in str(edalign.cover(SOURCE, TARGET, min_length=5)).splitlines()
    ]
    assert {"Covered: 10/14 (71.4%)", ">>>>>....<<<<<", "10 14 5 - b 5 9", "6 9 4"} <= set(lines)


def test_text_says_when_it_leaves_segments_out():
    source = random_letters(Random(0), "ACGT", 9000)
    result = edalign.cover(source, reverse_complement(mutated(Random(1), source, "ACGT", 0.02)))
    assert f"the 50 longest of {len(result.segments)};" in str(result)
    assert f"  {max(segment.length for segment in result.segments)}  - " in str(result)


def test_empty_sequences_and_hostile_names_are_shown_harmlessly():
    assert "0/0 (0.0%)" in str(edalign.cover("", "", method="bpgraph"))
    record = edalign.Record("=a\x1b[31m\t", "GATTACA")
    result = edalign.cover(record, record)
    assert "\x1b" not in str(result) + "".join(written("bed", result)[0])
    assert [len(written(format, result)[-1]) for format in ("bed", "paf", "tsv")] == [6, 14, 8]
    assert not written("tsv", result)[1][0].startswith("=")


def test_the_shares_of_columns_are_those_of_their_letters():
    for seed in range(100):
        sources, target, alphabet = random_case(seed)
        target = (target + "A" * 60)[:60]
        result = edalign.cover(sources, target, min_length=4, alphabet=alphabet)
        strands = np.full(60, " ")
        for segment in reversed(result.segments):
            strands[segment.target_start : segment.target_end] = segment.strand
        expected = [(strands[10:50] == sign).reshape(8, 5).mean(axis=1) for sign in "+-"]
        assert np.allclose(result.strand_shares(8, 10, 50), expected)
