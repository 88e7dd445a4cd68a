import io
import warnings

import pytest
from Bio import SeqIO

import edalign
from edalign.core.records.coerce import as_record
from edalign_storage.packing import pack_record, unpack_record
from tests.engine.io.read.samples import LETTERS, genbank_text, load


def parts_of(location, notices=None):
    (record,) = load(genbank_text(LETTERS, [f"CDS {location}"]), notices)
    return [[(p.start, p.end, "+-"[p.reverse]) for p in one.parts] for one in record.features]


@pytest.mark.parametrize(
    ("location", "parts"),
    [
        ("7", [(6, 7, "+")]),
        ("<1..>9", [(0, 9, "+")]),
        ("complement(join(1..3,\n                     7..9))", [(6, 9, "-"), (0, 3, "-")]),
        ("join(complement(7..9),1..3)", [(6, 9, "-"), (0, 3, "+")]),
        ("complement(60..3)", [(0, 3, "-"), (59, 66, "-")]),
        ("join(X1.1:100..200,1..3)", [(0, 3, "+")]),
    ],
)
def test_locations_give_their_parts_in_the_order_of_reading(location, parts):
    assert parts_of(location) == [parts]


@pytest.mark.parametrize(
    ("location", "cause"),
    [
        ("join(1..3", "cannot be read"),
        ("1..3)", "cannot be read"),
        ("one-of(1,2)..9", "cannot be read"),
        ("1..67", "only positions 1 to 66"),
        ("1..9 /transl_table=7", "genetic codes"),
        ("1..9 /codon_start=0", "codon_start"),
    ],
)
def test_a_bad_feature_is_skipped_with_a_notice(location, cause):
    assert parts_of(location, notices := []) == []
    assert cause in "".join(notices)


def test_only_a_whole_and_working_cds_is_translated():
    features = (
        "CDS 1..9 /transl_table=11",
        "CDS 1..9 /pseudo",
        "CDS join(X1:1..2,1..9)",
        "gene 1..9",
    )
    (record,) = load(genbank_text(LETTERS, features))
    assert [one.genetic_code for one in record.features] == [11, 0, 0, 0]


def test_the_history_keeps_features_and_the_letters_before_a_region():
    text = genbank_text(LETTERS, ["CDS complement(join(1..3,7..20)) /codon_start=2 /gene=g"])
    (region,) = load(text, region="p:5-30")
    kept = unpack_record(pack_record(region))
    assert (kept.features, kept.origin.before) == (load(text)[0].features, LETTERS[:4])


@pytest.mark.parametrize(
    ("name", "format"),
    [
        ("formats/biopython/NC_005816.gb", "genbank"),
        ("formats/biopython/cor6_6.gb", "genbank"),
        ("lab/pFA-KanMX4.dna", "snapgene"),
    ],
)
def test_real_features_are_those_that_biopython_reads(data, name, format):
    with warnings.catch_warnings(action="ignore"):
        theirs = list(SeqIO.parse(data / name, format))
    expected = [as_record(one, "").features for one in theirs]
    assert all(expected)
    assert [one.features for one in edalign.read(data / name)] == expected
    if format == "genbank":
        SeqIO.write(theirs, embl := io.StringIO(), "embl")
        assert [one.features for one in load(embl.getvalue())] == expected
