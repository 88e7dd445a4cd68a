"""The collector's rules for the order of a run's hints, and for which are worth saying."""

from edalign.core.advice.hints import Collector, Hint
from edalign.text import HINT

SPLIT = {"indel": "deletion", "pieces": "2D1=2D", "preset": "blastn", "gap": "4D"}


def test_a_warning_comes_first_and_a_hint_once_with_its_first_facts():
    hints = Collector()
    hints.note(Hint.UNKNOWN_RESIDUE, pattern="first")
    hints.note(Hint.NO_MATRIX)
    hints.note(Hint.UNKNOWN_RESIDUE, pattern="second")
    hints.note(Hint.RUN_OF_N, subject="a hit rests", locus="c:1-9", remedy="query")
    warning, *others = hints.lines()
    assert warning.startswith("a hit rests on a run of N (c:1-9)")
    assert others == [HINT + Hint.UNKNOWN_RESIDUE.say(pattern="first"), HINT + Hint.NO_MATRIX.say()]


def test_in_a_batch_a_split_indel_must_be_common_but_a_crossed_origin_need_not():
    hints = Collector()
    hints.checked.update({Hint.SPLIT_INDEL: 6, Hint.ORIGIN: 6})
    hints.tally(Hint.SPLIT_INDEL, "a", **SPLIT)
    hints.tally(Hint.ORIGIN, "b", circle="c", subject="the query crosses")
    [origin] = hints.lines(total=6)
    assert origin.startswith(HINT + "in 1 of 6 alignments, as in that of b, the file says")
    hints.tally(Hint.SPLIT_INDEL, "c", **SPLIT)
    assert hints.lines(total=9)[1].startswith(
        HINT + "in 2 of 6 alignments checked, as in that of a"
    )
