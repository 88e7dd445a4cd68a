from random import Random

import pytest

import edalign
from tests.engine.io.read.samples import CLUSTAL, PHYLIP, STOCKHOLM, load, random_dna, refusal


@pytest.mark.parametrize(
    "text",
    [
        ">a\nAC-GTCC\n>b\nACTG\nACC",
        ">a\nac.-gtcc*\n>b\nACT~GACC*",
        CLUSTAL,
        STOCKHOLM,
        PHYLIP,
        "2 7\na_long_relaxed_name AC-GT CC\nb ACTGA CC\n",
        "2 7\nHomo sapieAC-GTCC\nPan troglo ACTGACC\n",
        "2 7\na         AC-\nGTCC\nb         ACT\nGACC\n",
    ],
)
def test_every_alignment_format_gives_the_same_ed_string(text):
    for saved in (text, text.replace("\n", "\r\n").encode("utf-16")):
        assert str(load(saved, msa=True)[0].sequence) == "AC{,T}G{T,A}CC"
    assert [record.sequence for record in load(text)] == ["ACGTCC", "ACTGACC"]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["--GTNNRA", "ACGTACG-"], "{,AC}GT{NNRA,ACG}"),
        (["A-CT", "AC-T"], "ACT"),
        (["AC-GT", "AT-AT", "AC-GT"], "A{CG,TA}T"),
        (["AC-T"], "ACT"),
        (["--", "--"], ""),
    ],
)
def test_each_run_of_unconserved_columns_is_one_group(rows, expected):
    assert str(load("".join(f">r\n{row}\n" for row in rows), msa=True)[0].sequence) == expected


def test_every_row_is_a_spelling():
    random = Random(1)
    for _ in range(200):
        base = random_dna(random, 12, "ACGT-")
        rows = [
            "".join(random.choice("ACGN--") if random.random() < 0.2 else c for c in base)
            for _ in range(random.randint(1, 4))
        ]
        (record,) = load("".join(f">{n}\n{row}\n" for n, row in enumerate(rows)), msa=True)
        spellings = [record.sequence] if record.is_solid else list(record.sequence.spellings())
        assert spellings[0] == rows[0].replace("-", "")
        assert {row.replace("-", "") for row in rows} <= set(spellings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (">a\nACGT\n>b\nACG", "'b' has 3 columns but 'a' has 4"),
        (">a\nAC{G,T}\n>b\nACG", "neither a letter nor a gap"),
        (CLUSTAL[:-8], "truncated"),
        (STOCKHOLM[:-3], "closing '//'"),
        (STOCKHOLM * 2, "second alignment"),
        (PHYLIP[:-3], "2 sequences of 7 columns"),
    ],
)
def test_a_broken_alignment_is_refused(text, cause):
    assert cause in refusal(text, msa=True).cause


def test_an_alignment_takes_no_region():
    with pytest.raises(edalign.OptionError, match="read whole"):
        load(CLUSTAL, msa=True, region="a")
