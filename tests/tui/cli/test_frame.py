import sys

import pytest

from edalign import Progress, __version__
from edalign_tui.cli import main
from edalign_tui.cli.frame import COMMANDS, build
from edalign_tui.cli.progress_bar import ProgressBar, status_line
from edalign_tui.cli.tasks import TASKS
from edalign_tui.jobs import pace
from edalign_tui.jobs.kinds import KINDS
from tests.tui.commands import edalign, spawn


def every_command(command):
    yield command
    for inner in getattr(command, "commands", {}).values():
        yield from every_command(inner)


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "edalign_tui"]
    finished = spawn(*arguments, command=command)
    assert finished.status == 0
    return {line.rpartition("|")[2].strip() for line in finished.err.splitlines()}


def test_every_command_and_option_has_help():
    for command in every_command(build(*COMMANDS)):
        assert command.help, command.name
        shown = [parameter for parameter in command.params if not parameter.hidden]
        assert [parameter.name for parameter in shown if not parameter.help] == []


def test_help_shows_which_options_take_a_value_and_their_defaults():
    shown = " ".join(edalign("align", "--help").out.split())
    assert shown.startswith("Usage: edalign align [OPTIONS] QUERY... TARGET Align every")
    assert "--best Keep only" in shown
    assert "-t, --threads N How many cores to use. Default: 1." in shown
    assert all(verb in edalign("runs", "-h").out for verb in ("list", "rerun", "delete"))


def test_every_kind_of_run_is_a_command_with_the_common_options():
    commands = build(*COMMANDS).commands
    for kind in KINDS:
        first, *verb = ["experiment", "align"] if kind == "experiment" else kind.split()
        command = commands[first].commands[verb[0]] if verb else commands[first]
        flags = {flag for parameter in command.params for flag in parameter.opts}
        assert flags >= {"--format", "--output", "--db", "--no-save", "--label"}, kind


def test_slow_modules_are_imported_only_when_used():
    edalign("align", "ACGT", "AGT")
    assert not imported_by("--help") & {"numba", "sqlmodel", "textual", "Bio", "pysam"}
    assert not imported_by("runs", "list") & {"numba", "alembic", "textual", "Bio", "pysam"}
    aligning = imported_by("align", "ACGT", "AGT")
    assert "numba" in aligning
    assert not aligning & {"alembic", "textual", "distributed", "Bio", "pysam"}


@pytest.mark.parametrize(
    "typed, offered",
    [
        ("al", ["align"]),
        ("runs re", ["rerun"]),
        ("align --mode l", ["local"]),
        ("align --be", ["--best"]),
    ],
)
def test_the_shell_completes_commands_flags_and_choices(typed, offered, monkeypatch, capsys):
    monkeypatch.setenv("_EDALIGN_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"edalign {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    with pytest.raises(SystemExit):
        main([])
    assert capsys.readouterr().out.split() == offered


def test_the_version_is_shown():
    assert edalign("--version")[:2] == (0, f"edalign {__version__}\n")


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ("aling", "align"),
        ("align ACGT", "TARGET"),
        ("align ACGT AGT --mode locl", "did you mean 'local'"),
        ("align ACGT AGT --gap 2", "write -2"),
        ("align ACGT AGT --gap nan", "finite"),
        ("align ACGT AGT --threads 0", "--threads"),
        ("align ACGT AGT --max-memory lots", "not a size"),
        ("align ACGT AGT --score-only --format sam", "--score-only"),
        ("align ACGT AGT --best --top 2", "--best"),
        ("align ACGT AGT --resume --no-save", "--no-save"),
        ("align ACGT AGT --output no/such/folder", "no folder"),
        ("align reads.fa AGT", "no such file"),
        ("align - -", "standard input"),
        ("align - ACGT --vcf -", "only one argument can be standard input"),
        ("search - ACGT --vcf -", "only one argument can be standard input"),
        ("compare - ACGT --vcf -", "only one argument can be standard input"),
        ("convert --reference - --vcf -", "only one argument can be standard input"),
        ("align MKWL MKL --strand both --format tsv", "only DNA"),
        ("runs show 7", "no run 7"),
        ("runs label 7", "give a label"),
        ("", "needs a terminal"),
    ],
)
def test_a_mistake_gives_one_line_and_status_2(arguments, cause):
    status, out, err = edalign(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_the_history_may_be_named_before_the_command(tmp_path):
    assert edalign("--db", tmp_path / "other.db", "align", "A", "A").status == 0
    assert len(edalign("runs", "--db", tmp_path / "other.db", "list", "-f", "json").lines) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["other.db"]


def test_a_bug_is_one_line_and_a_failed_run(monkeypatch):
    monkeypatch.setattr("edalign.tasks.align.batch.align_records", lambda *_: 1 / 0)
    status, _, err = edalign("align", "A", "A")
    assert (status, err.count("\n")) == (1, 1)
    assert "ZeroDivisionError" in edalign("runs", "show", 1, "-f", "json").lines[0]["error"]


def test_the_status_line_tells_share_time_and_nodes():
    line = status_line(Progress("aligning", 1, 4, nodes=4583), 11.2)
    assert line == "aligning  [######..................]  25%  12 s left  4,583 nodes"
    assert status_line(Progress("batch", 1200, 0), None) == "batch  1,200 done"


def test_compiling_is_told_once(capsys):
    bar = ProgressBar()
    for _ in range(3):
        bar(Progress("compiling", 0, 0))
    assert capsys.readouterr().err.count("compiling") == 1


def test_time_left_follows_the_pace_of_the_present_stage(monkeypatch):
    times = iter([0, 50, 52])
    monkeypatch.setattr(pace, "monotonic", lambda: next(times))
    steps = Progress("compiling", 0, 0), Progress("rows", 10, 100), Progress("rows", 40, 100)
    assert list(map(pace.Pace().seconds_left, steps)) == [None, None, 4]


@pytest.mark.parametrize(
    ("command", "kept", "role"),
    [
        ("align ACGT ref.fa:c:1-4", "./ref.fa", "an input"),
        ("search AC ref.fa", "ref.fa", "an input"),
        ("convert --msa ref.fa", "ref.fa", "an input"),
        ("align ACGT ACGT", "h.db", "the history"),
        ("runs export", "h.db", "the history"),
    ],
)
def test_the_output_never_replaces_an_input_or_the_history(
    command, kept, role, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ref.fa").write_text(">c\nACGTA\n")
    (tmp_path / "old.txt").write_text("old")
    assert edalign("align", "A", "ref.fa", "--db", "h.db", "-o", "old.txt").status == 0
    before = (tmp_path / kept).read_bytes()
    finished = edalign(*command.split(), "--db", "h.db", "-o", kept)
    assert finished.status == 2
    assert f"which is {role}" in finished.err
    assert (tmp_path / kept).read_bytes() == before


@pytest.mark.parametrize("mistake", ["--threads 0", "--mode x", "--bogus", "extra"])
def test_a_usage_error_ends_its_sentence_before_it_points_to_the_help(mistake):
    err = edalign("compare", "A", "A", *mistake.split()).err
    assert ". See `edalign" in err
    assert ".. See" not in err


def test_the_output_never_replaces_the_file_on_standard_input(tmp_path):
    (path := tmp_path / "copy.fa").write_text(">c\nGATTACA\n")
    with path.open() as file:
        finished = spawn("align", "GATTACA", "-", "-o", path, stdin=file)
    assert (finished.status, path.read_text()) == (2, ">c\nGATTACA\n")
    assert "which is an input" in finished.err


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("cover", "region"),
        ("cover --threads 2", "region; or lower --threads"),
        ("search", "region"),
        ("align", "region; or lower --max-memory"),
        ("align --threads 2", "region; or lower --max-memory or --threads"),
    ],
)
def test_a_command_out_of_memory_advises_only_its_own_options(command, advice, monkeypatch):
    def exhaust(*arguments):
        raise MemoryError

    monkeypatch.setattr("edalign.pipeline.source.Source.start", exhaust)
    status, _, err = edalign(*command.split(), "ACGT", "ACGT")
    assert status == 1
    assert err.endswith(f"out of memory; give a shorter {advice}\n")


@pytest.mark.parametrize("task", TASKS)
def test_the_help_leads_from_a_task_to_a_command_that_parses(task):
    assert f"{task} {TASKS[task]}" in " ".join(edalign("--help").out.split())
    assert max(map(len, edalign("--help").out.splitlines()[-len(TASKS) :])) <= 80
    command, words = build(*COMMANDS), TASKS[task].split()
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    command.make_context("edalign", words)


def test_an_ending_that_does_not_choose_the_format_is_warned_of(tmp_path):
    out = tmp_path / "calls.vcf"
    assert "give --format vcf" in edalign("align", "ACGT", "ACT", "-o", out).err
    assert out.read_text().startswith("Query:")
    assert edalign("align", "ACGT", "ACT", "-o", out, "-f", "vcf").err == ""
    assert edalign("align", "ACGT", "ACT", "-o", tmp_path / "report.txt").err == ""
