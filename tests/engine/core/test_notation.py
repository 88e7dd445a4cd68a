from random import Random

import pytest

from edalign import EDString, InputError
from edalign.core.records.notation import NOTATIONS, format_sequence, parse_sequence, simplest
from edalign.core.records.notices import Notices


def parse(text, alphabet=None, notices=None):
    return parse_sequence(
        text, Notices("x", ([] if notices is None else notices).append), 1, alphabet
    )


@pytest.mark.parametrize(
    "text",
    [
        "AC[G|TT|]A",
        "AC{G,TT,}A",
        "{AC}{G,TT,}{A}",
        "ac{g,tt,ε}a",
        "AC{G,TT,Ɛ}A",
        "AC{G,TT,E}A",
        "A{}C{G,TT,-}{E}A*",
        "A\nC{\nG, T\nT,\n}A\n",
        "1 AC{G,T\n5 T,}A",
    ],
)
def test_every_notation_gives_the_same_segments(text):
    assert list(parse(text).segments()) == [("AC",), ("G", "TT", ""), ("A",)]


@pytest.mark.parametrize(
    ("text", "letters"),
    [
        ("", ""),
        ("{}", ""),
        ("{AC}{GT}", "ACGT"),
        ("  1 acgt acgt\n  9 ac 10", "ACGTACGTAC"),
        ("1ACGT4", "ACGT"),
        ("1 MKVLE 5\n6 LEQ*", "MKVLELEQ"),
        ("MK*LE*", "MK*LE"),
        ("sequence1", "SEQUENCE1"),
        ("0110", "0110"),
        ("AC\xa0GT\u200b", "ACGT"),
    ],
)
def test_text_without_groups_is_a_string(text, letters):
    assert parse(text) == letters


def test_e_is_empty_only_in_dna():
    assert parse("MKL{E,Q}V").alternatives(1) == ("E", "Q")
    assert parse("AC{E,G}T", "protein").alternatives(1) == ("E", "G")
    assert parse("RY{E,K}M", "dna").alternatives(1) == ("", "K")


def test_gaps_are_dropped_with_a_notice():
    notices = []
    assert parse("AC--G.T", notices=notices) == "ACGT"
    assert notices == ["x, line 1: dropped 3 gap characters (- .) from an unaligned sequence"]


@pytest.mark.parametrize(
    ("text", "cause", "line", "column"),
    [
        ("AC{G,{T,A}}", "nested", 1, 6),
        ("ACGT\nAC{G,\nT[A|C]}", "nested", 3, 2),
        ("AC\nG{A,T", "never closed", 2, 2),
        ("ACG}T", "outside any group", 1, 4),
        ("A,C{G,T}", "outside any group", 1, 2),
        ("A{C,G]T", "cannot close", 1, 6),
        ("AC\nGéT", "'é'", 2, 2),
        ("AC\x1bT", "x1b", 1, 3),
    ],
)
def test_a_fault_is_placed_by_line_and_column(text, cause, line, column):
    with pytest.raises(InputError, match=cause) as caught:
        parse(text)
    assert (caught.value.line, caught.value.column) == (line, column)


@pytest.mark.parametrize("letters", ["ACGT", "ACE", "ACGTNRY", "MKLEQ*"])
@pytest.mark.parametrize("notation", NOTATIONS)
def test_ed_strings_survive_writing_and_reading(letters, notation):
    random = Random(1)
    for _ in range(300):
        segments = [
            [
                "".join(random.choices(letters, k=random.randrange(3)))
                for _ in range(random.randint(1, 3))
            ]
            for _ in range(random.randrange(6))
        ]
        sequence = simplest(EDString.from_segments(segments))
        assert parse(format_sequence(sequence, notation)) == sequence


def test_a_text_keeps_its_digits_even_if_its_letters_pass_for_dna():
    assert parse("a1c2 g3", "text") == "A1C2G3"
    assert parse("a1c2 g3") == "ACG"


@pytest.mark.parametrize(
    ("text", "alphabet", "told"),
    [("room 101", "text", True), ("room 101 b!", None, True), ("101 mkvl", None, False)],
)
def test_a_number_is_not_dropped_from_a_text_in_silence(text, alphabet, told):
    notices = []
    assert "101" not in parse(text, alphabet, notices)
    assert ["1 number" in notice for notice in notices] == [True] * told
