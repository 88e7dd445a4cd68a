import random

import pytest

import edalign
from edalign.core.records.alphabets import reverse_complement
from edalign.dp.options import AlignOptions
from edalign_tui.app.drawing.columns import AlignmentColumns
from edalign_tui.app.drawing.wrapping import WrappedAlignment
from edalign_tui.app.services.launching import subproblem_job
from edalign_tui.app.widgets.matrix_views import rectangle


def ed_string(rng):
    def letters(least):
        return "".join(rng.choices("ACGT", k=rng.randint(least, 4)))

    parts = [[letters(0), letters(1)] if rng.random() < 0.4 else letters(1) for _ in range(14)]
    return edalign.EDString.from_segments(parts)


def alignments(seed):
    rng = random.Random(seed)
    for _ in range(30):
        mode = rng.choice(["global", "semiglobal", "infix", "local"])
        result = edalign.align(ed_string(rng), ed_string(rng), mode=mode, strand="both")
        if result.cigar:
            yield result


@pytest.mark.parametrize("seed", range(3))
def test_every_letter_and_group_stands_where_the_spelling_has_it(seed):
    for result in alignments(seed):
        columns = AlignmentColumns(result)
        for row in (columns.query, columns.target):
            for column, letter in enumerate(row.text):
                position = row.position(column)
                assert (position is None) == (letter in " -")
                if position is not None:
                    spelt = row.span.spelling[position - 1]
                    assert letter.upper() == (reverse_complement(spelt) if row.reverse else spelt)
                    assert row.column(position) == column
            for group in row.groups(columns.start, columns.end):
                shown = row.text[group.start : group.end].replace("-", "").upper()
                assert shown == group.alternatives[group.taken]


@pytest.mark.parametrize("width", [1, 14, 33, 80])
def test_the_paragraphs_spell_the_alignment_at_any_width(width):
    for result in alignments(width):
        wrapped = WrappedAlignment(columns := AlignmentColumns(result), width)
        lines = [
            [wrapped.line(b, n).plain for n in range(wrapped.height)] for b in range(wrapped.count)
        ]
        for aligned, index in zip(result.rows(), wrapped.letter_lines[::2], strict=True):
            text = "".join(paragraph[index][wrapped.gutter :] for paragraph in lines)
            assert text[columns.start : columns.end] == aligned


def test_a_ruler_marks_every_tenth_letter_across_gaps():
    result = edalign.align("ACGTACGTAC" * 2, "ACGTAGGGGCGTAC" + "ACGTACGTAC", mode="global")
    wrapped = WrappedAlignment(AlignmentColumns(result), 80)
    ruler, query = (wrapped.line(0, n).plain[wrapped.gutter :] for n in range(2))
    ticks = [n for n, mark in enumerate(ruler) if mark == "╷"]
    assert [len(query[: n + 1].replace("-", "")) for n in ticks] == [10, 20]


@pytest.mark.parametrize("seed", range(3))
def test_a_sub_problem_run_again_gives_its_own_columns_on_either_strand(seed):
    rng = random.Random(seed)
    for _ in range(20):
        query, target = ed_string(rng).spell(), ed_string(rng)
        mode = rng.choice(["global", "infix", "local"])
        result = edalign.align(query, target, mode=mode, strand="both", method="branching")
        columns = AlignmentColumns(result)
        for part in (part for part in result.subproblems if not part.trivial):
            start, end = (columns.after_letters(*cell) for cell in rectangle(result, part))
            job = subproblem_job(result, part, AlignOptions())
            pair = (given.records[0] for given in job.inputs.values())
            again = edalign.align(*pair, mode="global", strand=job.parameters["strand"])
            assert again.rows() == (columns.query.text[start:end], columns.target.text[start:end])
