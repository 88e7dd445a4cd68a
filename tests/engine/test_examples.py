from hashlib import sha256

import edalign
from edalign.examples import EXAMPLES
from edalign.examples.sequences import MAKERS


def inputs(name):
    return [records[0] for records in MAKERS[name]().values()]


def test_every_example_has_its_sequences_and_they_never_change():
    assert [example.name for example in EXAMPLES] == list(MAKERS)
    sequences = (
        str(record.sequence)
        for example in EXAMPLES
        for records in example.inputs().values()
        for record in records
    )
    assert sha256(" ".join(sequences).encode()).hexdigest()[:16] == "85e39f85259e2791"


def test_the_worked_examples_give_the_answers_of_their_papers():
    assert edalign.align(*inputs("figure-3.2")).score == 4
    assert edalign.align(*inputs("figure-3.6")).cigar == "3=2D3="
    assert edalign.align(*inputs("figure-4.3")).score == 5
    covering = edalign.cover(*inputs("bpmatch"), min_length=5, alphabet="text")
    assert (covering.covered, len(covering.segments)) == (17, 3)


def test_figure_3_6_ends_at_the_first_of_three_tied_cells_and_edalign_at_the_last():
    ours, *_, thesis = edalign.align_all_optimal(*inputs("figure-3.6"), 9)
    assert thesis.rows() == ("CCTACA", "CCTA-A")
    assert sorted(edalign.score_matrix(*inputs("figure-3.6")).ends) == [(10, 6), (11, 6), (13, 6)]
    assert (thesis.target.end, ours.target.end) == (10, 13)


def test_the_seeded_examples_have_what_they_promise():
    assert inputs("pangenome")[1].sequence.group_count == 50
    covering = edalign.cover(*inputs("rearranged"), min_length=20)
    assert {segment.strand for segment in covering.segments} == {"+", "-"}
    assert max(end - start for start, end in covering.gaps) > 1900
    assert len(edalign.search(*inputs("primer"), max_edits=4, strand="both").hits) == 8
    hits = edalign.search(*inputs("guide"), max_mismatches=3, pam="NGG", strand="both").hits
    assert [(hit.edits, bool(hit.makes), hit.strand) for hit in hits] == [
        (0, False, "+"),
        (1, False, "-"),
        (2, True, "+"),
    ]
    assert hits[0].breaks
    scoring = edalign.Scoring.preset("blastn")
    clone = edalign.align(*inputs("plasmid"), mode="global", circular=True, scoring=scoring)
    kinds = [one.kind for one in edalign.differences(clone)]
    assert kinds == ["substitution", "deletion", "insertion"]
