import random
from itertools import accumulate

import pytest

from edalign import Record
from edalign.core.records.alphabets import detect_alphabet
from edalign.core.records.run_alphabet import choose_alphabet
from tests.tui.commands import dna

PROTEIN = "MKLLEFQPWIDESTLKQFPELIW"


def records(*sequences):
    return [Record(f"r{number}", letters) for number, letters in enumerate(sequences)]


@pytest.mark.parametrize(
    "letters, alphabet",
    [
        (dna(40) + "X", "dna"),
        (dna(40) + "E", "dna"),
        (dna(20) + "X" * 500, "dna"),
        (dna(20) + "??", "dna"),
        ("TITCIACIAAYCAYAARGAYATTGG", "dna"),
        ("GAVIT", "protein"),
        ("DTASDAAAAAALTAANAKAAAELTAANAAAAAAATAR", "protein"),
        (PROTEIN + "?", "protein"),
        ("WHY?", "text"),
        (dna(40) + "+", "text"),
    ],
)
def test_a_few_odd_letters_do_not_overturn_an_alphabet(letters, alphabet):
    assert detect_alphabet(letters) == alphabet


def test_peptides_with_a_letter_that_dna_lacks_do_not_pass_for_dna():
    rng = random.Random(0)
    proteins = ("".join(rng.choices("ARNDCQEGHILKMFPSTWYV", k=20)) for _ in range(5000))
    assert {detect_alphabet(one) for one in proteins if set(one) & set("EFILPQ")} == {"protein"}


@pytest.mark.parametrize(
    "batch, alphabet",
    [
        ([dna(40), dna(40, 1), PROTEIN * 20], "dna"),
        ([dna(40), PROTEIN, PROTEIN], "protein"),
        (["GAG", "CAT", "MKL"], "protein"),
        ([PROTEIN, PROTEIN, "A+B"], "protein"),
    ],
)
def test_most_records_of_a_batch_decide(batch, alphabet):
    assert choose_alphabet(None, (), [records(*batch)], notify=[].append).name == alphabet


def test_a_block_is_screened_as_its_records_are_one_by_one():
    rng = random.Random(0)
    kinds = ["", dna(30), dna(9) + "X" + dna(9), "I" + dna(20), PROTEIN, dna(30) + "E", "A+B"]
    for asked in (None, "dna") * 20:
        block = records(*rng.choices(kinds, k=12))
        together, singly = [], []
        first, second = (
            choose_alphabet(asked, records(dna(30)), notify=told.append)
            for told in (together, singly)
        )
        joined = "".join(record.letters for record in block).encode()
        errors = first.screen(joined, [0, *accumulate(map(len, block))], "r{}".format)
        faults = {number: second.fault(record) for number, record in enumerate(block)}
        assert {k: str(v) for k, v in errors.items()} == {k: str(v) for k, v in faults.items() if v}
        refused = {PROTEIN, "A+B"} | ({dna(30) + "E"} if asked else set())
        assert list(errors) == [k for k, record in enumerate(block) if record.letters in refused]
        assert together == singly


def test_an_odd_letter_is_named_once_and_then_counted():
    told = []
    batch = records(*[dna(20) + "X"] * 100)
    choose_alphabet(None, (), [batch], notify=told.append).require(batch)
    assert told == [
        "r0 holds 'X' (letter 21), read as N, an unknown base",
        "odd letters were read as N in 99 more records",
    ]
