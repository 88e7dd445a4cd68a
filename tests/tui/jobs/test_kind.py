"""What follows from a kind's declarations, with no code of its own."""

import pytest

from edalign import InputError
from edalign.interface import Option
from edalign_tui.jobs.job import Unless
from edalign_tui.jobs.kind import Kind, can_resume, has_charts
from edalign_tui.jobs.kinds import KINDS, load_kind
from edalign_tui.jobs.roles import InputFlag, Role


class Declared(Kind):
    roles = {"reads": Role("Reads.", skips_bad_records=Unless("more"), aligned_with=("aligned",))}
    options = {
        "more": InputFlag(str, None, "More reads.", role="others"),
        "aligned": Option(bool, False, "They are aligned."),
        "method": Option(str, "one", "How.", choices=("one", "all")),
    }
    resumable = Unless("aligned", method="all")

    def execute(self, job, context):
        return []


KIND = Declared()


def opened(path, **values):
    return KIND.open_inputs(KIND.parameters(values) | {"reads": str(path)}, lambda notice: None)


@pytest.mark.parametrize(
    ("values", "expected"),
    [({}, True), ({"more": "A"}, True), ({"aligned": True}, False), ({"method": "all"}, False)],
)
def test_a_declaration_holds_unless_an_option_is_given_or_has_a_value(values, expected):
    assert can_resume(KIND, KIND.parameters(values)) is expected


def test_an_input_that_a_flag_names_spells_that_flag_itself():
    values = {"more": "ACGT", "method": "all"}
    others = opened("GATTACA", **values)["others"]
    assert (others.records[0].letters, others.argument) == ("ACGT", "--more ACGT")
    assert KIND.flags(KIND.parameters(values)) == {"method": "all"}


def test_a_bad_record_is_left_out_only_while_its_role_allows_it(tmp_path):
    (path := tmp_path / "reads.fq").write_text("@a\nACGT\n+\nIIII\n@b\nAC{T\n+\nIIII\n")
    assert opened(path)["reads"].skipped == 1
    with pytest.raises(InputError):
        opened(path, more="ACGT")


def test_rows_keep_their_gaps_with_an_option_that_says_they_are_aligned(tmp_path):
    (path := tmp_path / "rows.fa").write_text(">a\nAC-T\n>b\nACGT\n")
    rows = opened(path, aligned=True)["reads"].records
    assert [row.letters for row in rows] == ["AC-T", "ACGT"]


def test_a_kind_has_charts_if_it_draws_any():
    without = {name for name in KINDS if not has_charts(load_kind(name))}
    assert without == {"map", "msa", "reproduce", "search", "suffixes"}
