"""A GFA file in each command that takes a target."""

import shlex
from pathlib import Path

import pytest

from edalign_storage.store import Store
from tests.tui.commands import dna, edalign, write_fasta

LEFT, MIDDLE, RIGHT = dna(60, 1), dna(40, 2), dna(60, 3)
READ = f"{LEFT[20:]}TT{MIDDLE}{RIGHT[:40]}"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fasta(Path("t.eds"), [f"{LEFT}{{G,TT}}{MIDDLE}{{CAC,}}{RIGHT}"], "chr")
    write_fasta(Path("reads.fa"), [READ])
    assert edalign("convert", "t.eds", "-f", "gfa", "-o", "t.gfa").status == 0


@pytest.mark.parametrize(
    "command", ["align reads.fa {} -f sam", "search reads.fa {}", "map reads.fa {}", "convert {}"]
)
def test_a_graph_gives_what_its_ed_string_does(command):
    def lines(target):
        done = edalign(*command.format(target).split())
        assert done.status == 0, done.err
        return [line for line in done.out.splitlines() if not line.startswith("@PG")]

    assert lines("t.gfa --graph") == lines("t.eds") != lines("t.gfa")


def test_a_region_of_a_graph_has_the_positions_of_its_path():
    whole, part = (
        edalign("align", "reads.fa", target, "--graph", "-f", "sam").out.splitlines()[-1]
        for target in ("t.gfa", "t.gfa:chr0:11-150")
    )
    assert part == whole and part.split("\t")[2:4] == ["chr0", "21"]


def test_the_history_keeps_the_flag_and_the_ed_string():
    first = edalign("align", "reads.fa", "t.gfa:chr0:11-150", "--graph", "-f", "tsv")
    assert edalign(*shlex.split(Store().run(1).command)[1:], "-f", "tsv").out == first.out
    Path("t.gfa").unlink()
    assert f"{len(READ)}=" in first.out
    assert edalign("runs", "show", 1, "-f", "tsv").out == first.out
    assert edalign("runs", "rerun", 1, "-f", "tsv").out == first.out


def test_the_graph_must_be_the_target():
    done = edalign("align", "t.gfa", "reads.fa", "--graph")
    assert done.status and "give the graph as the target" in done.err
