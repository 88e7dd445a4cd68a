from pathlib import Path

import pytest
from Bio.Seq import MutableSeq, Seq
from Bio.SeqRecord import SeqRecord

import edalign
from edalign import EDString, InputError, InputWarning, Record
from edalign.core.records.coerce import as_record


@pytest.mark.parametrize(
    "value",
    [
        "acgt",
        "{AC}GT\n",
        b"ACgt",
        bytearray(b"ACGT"),
        Seq("acgt"),
        MutableSeq("ACGT"),
        SeqRecord(Seq("ACGT")),
        EDString.from_segments(["AC", "GT"]),
        Record("q", "acgt"),
        Record("q", EDString.from_segments(["ACGT"])),
    ],
)
def test_every_kind_of_value_gives_the_same_record(value):
    assert as_record(value, "q") == Record("q", "ACGT")


def test_a_biopython_record_keeps_its_name_and_qualities():
    scores = {"phred_quality": [0, 40]}
    value = SeqRecord(Seq("AC"), "r1", description="r1 a read", letter_annotations=scores)
    assert as_record(value, "q") == Record("r1", "AC", "a read", "!I")


def test_a_record_made_by_hand_may_use_an_ed_notation():
    assert as_record(Record("t", "A{C,}"), "q").sequence == EDString.from_segments(["A", ["C", ""]])


def test_gaps_give_a_warning():
    with pytest.warns(InputWarning, match="1 gap character"):
        assert as_record("A-C", "q").sequence == "AC"


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (5, "not int"),
        (None, "not NoneType"),
        (["A"], "not list"),
        (Path("a.fa"), "edalign.read"),
        ("data/reads.fq.gz", "edalign.read"),
        (">a\nACGT", "FASTA"),
        (b"AC\xff", "ASCII"),
        ("AC\ud800", "ASCII"),
        (Record("r", "AC\ud800"), "ASCII"),
        (Seq(None, 5), "not known"),
    ],
)
def test_other_values_are_refused(value, cause):
    with pytest.raises(InputError, match=cause):
        as_record(value, "q")


@pytest.mark.parametrize(
    "call",
    [
        lambda given: edalign.align_many(given, "ACGT"),
        lambda given: edalign.search("AC", given),
        lambda given: edalign.SearchIndex("ACGT").search_many(given),
        lambda given: edalign.find_motif(given, width=2),
    ],
)
def test_the_keys_of_a_mapping_are_not_taken_in_silence(call):
    with pytest.warns(InputWarning, match="keys of this mapping") as caught:
        call({"cat": "ACGT", "tag": "ACT"})
    assert len(caught) == 1
