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


def test_several_files_are_genomes_named_after_them(tmp_path):
    contigs = {"k12": [GENES[0][:60], GENES[0][60:]], "b": [GENES[3]], "c": GENES[4:]}
    files = [write_fasta(tmp_path / f"{name}.fa", own) for name, own in contigs.items()]
    expected = library.distances(contigs, genomes=True, measure="coverage").to_dict()
    found = edalign("distances", *files, "--measure", "coverage", "-f", "json")
    assert essence(found.lines) == essence([expected])
    assert shlex.split(Store().run(1).command)[2:5] == list(map(str, files))
    assert "k12: this genome has 2 contigs" in edalign("distances", *files).err
    for file in files:
        file.unlink()
    for command in "show", "rerun":
        assert essence(edalign("runs", command, 1, "-f", "json").lines) == essence([expected])


def test_a_chosen_record_or_typed_letters_are_a_taxon_too(family):
    (result,) = edalign("distances", f"{family}:r1", f"{family}:r2", GENES[1], "-f", "json").lines
    assert (result["names"], result["matrix"][0][2]) == (["r1", "r2", "sequences3"], 0)


def test_no_file_is_a_mistake():
    status, _, err = edalign("distances")
    assert status == 2 and "give a FILE" in err


def test_an_alignment_keeps_its_gaps_and_findings_in_the_history(tmp_path):
    rows = ["ACGTACGTAC", "ACNNNNGTAC", "ACGTACGTGC", "---TACGTGC"]
    path = write_fasta(tmp_path / "rows.fa", rows)
    text = edalign("distances", path, "--msa", "--tree", "parsimony", "--clusters", 0).out
    path.unlink()
    assert "Parsimony score 1" in text and text == edalign("runs", "rerun", 1).out
    assert edalign("runs", "show", 1, "-f", "clusters").out.splitlines()[-1] == "r3\t2\tr2\t0"
    assert edalign("runs", "show", 1, "-f", "mutations").out.endswith("\t2\t9\tA\tG\n")
    (figures,) = edalign("runs", "compare", 1, "-f", "json").lines
    assert (figures["score"], figures["trees"]) == (1, 3)


def test_a_given_matrix_is_kept_in_the_history(family, tmp_path):
    edalign("distances", family, "-f", "phylip", "-o", path := tmp_path / "m.phy")
    tree = edalign("runs", "show", 1, "-f", "newick").out
    assert edalign("distances", "--from-matrix", path, "-f", "newick").out == tree
    assert Store().run(2).command == f"edalign distances --from-matrix {path}"
    assert "no effect" in edalign("distances", "--from-matrix", path, "--strand", "both").err
    path.unlink()
    assert edalign("runs", "rerun", 2, "-f", "newick").out == tree


def test_an_output_file_is_replaced_unless_it_is_one_of_the_genomes(tmp_path):
    genomes = [write_fasta(tmp_path / f"{name}.fa", [name]) for name in ("ACGT", "AGGT")]
    (old := tmp_path / "old.txt").write_text("old")
    assert edalign("distances", *genomes, "-o", old).status == 0
    assert "which is an input" in edalign("distances", *genomes, "-o", genomes[1]).err
