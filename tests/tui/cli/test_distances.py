import shlex
from io import StringIO

import pytest
from Bio import Phylo

import edalign as library
from edalign_storage.store import Store
from tests.tui.commands import dna, edalign, essence, write_fasta

GENES = [dna(120)[n:] + dna(3 * n, n) for n in range(6)]


@pytest.fixture
def family(tmp_path):
    return write_fasta(tmp_path / "family.fa", GENES)


@pytest.mark.parametrize("measure", ["edit", "identity", "coverage"])
def test_the_command_gives_the_librarys_result_on_any_number_of_threads(family, measure):
    expected = library.distances(library.read(family), measure=measure).to_dict()
    for threads in (1, 2):
        found = edalign("distances", family, "--measure", measure, "-t", threads, "-f", "json")
        assert essence(found.lines) == essence([expected])


def test_a_stored_run_gives_both_its_matrix_and_its_tree(family):
    text = edalign("distances", family, "--tree", "upgma").out
    family.unlink()
    assert "UPGMA" in text and text == edalign("runs", "rerun", 1).out
    assert edalign("runs", "show", 1, "-f", "phylip").out.split()[:3] == ["6", "r0", "0"]
    tree = Phylo.read(StringIO(edalign("runs", "show", 1, "-f", "newick").out), "newick")
    assert sorted(leaf.name for leaf in tree.get_terminals()) == [f"r{n}" for n in range(6)]


def test_the_stored_command_repeats_the_run(family):
    flags = "--measure", "identity", "--preset", "blastn", "--mode", "local", "--strand", "both"
    first = edalign("distances", family, *flags, "-f", "json")
    words = shlex.split(Store().run(1).command)[1:]
    assert set(flags) <= set(words)
    assert essence(edalign(*words, "-f", "json").lines) == essence(first.lines)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--tree", "none", "-f", "newick"], "needs a tree"),
        (["--min-length", "9"], "no effect"),
        (["--alphabet", "protein", "--strand", "both"], "r0 against r1"),
    ],
)
def test_a_mistake_is_explained(family, flags, message):
    status, out, err = edalign("distances", family, *flags)
    assert (status, out) == (2, "")
    assert message in err
