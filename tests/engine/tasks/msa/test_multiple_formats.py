import io
import json
from collections import defaultdict
from random import Random

import pytest
from Bio import Align, AlignIO, SeqIO

import edalign
from edalign import MultipleAlignment, Record
from edalign.io.write.records import gfa_lines
from tests.engine.tasks.msa.oracles import family

NAMES = ["a", "a", "#note", "two words", "x" * 40, "a_2"]
MEMBERS = family(len(NAMES), 150, 0.1, Random(1))


@pytest.fixture(scope="module")
def alignment():
    return edalign.align_multiple(map(Record, NAMES, MEMBERS, ["about it"] * len(NAMES)))


def parse_gfa(text):
    segments, links, paths = {}, defaultdict(set), {}
    for kind, *fields in (line.split("\t") for line in text.splitlines()):
        if kind == "S":
            segments[fields[0]] = fields[1]
        elif kind == "L":
            links[fields[0]].add(fields[2])
        elif kind == "P":
            paths[fields[0]] = fields[1].replace("+", "").split(",")
    return segments, links, paths


@pytest.mark.filterwarnings("ignore::edalign.InputWarning")
@pytest.mark.parametrize("name", ["fasta", "clustal", "stockholm", "phylip"])
def test_biopython_and_edalign_read_the_rows_back(alignment, name):
    text = alignment.format(name)
    theirs = AlignIO.read(io.StringIO(text), name.replace("phylip", "phylip-relaxed"))
    assert tuple(str(record.seq) for record in theirs) == alignment.rows
    if name != "phylip":
        assert tuple(Align.read(io.StringIO(text), name)) == alignment.rows
    ours = edalign.read_alignment(io.BytesIO(text.encode()))
    assert (ours.rows, ours.score) == (alignment.rows, alignment.score)


def test_phylip_with_short_names_is_strict():
    found = edalign.align_multiple(map(Record, ["a", "tenletters", "c"], MEMBERS))
    theirs = AlignIO.read(io.StringIO(found.format("phylip")), "phylip")
    assert [(one.id, one.seq) for one in theirs] == list(zip(found.names, found.rows, strict=True))


def test_the_consensus_is_fasta_without_gaps(alignment):
    record = SeqIO.read(io.StringIO(alignment.format("consensus")), "fasta")
    assert record.seq == alignment.consensus.replace("-", "")


def test_the_ed_string_spells_every_row(alignment):
    for member in MEMBERS:
        assert edalign.align(member, alignment.format("eds"), mode="global").score == len(member)


def test_json_brings_the_result_back(alignment):
    assert MultipleAlignment.from_dict(json.loads(alignment.format("json"))) == alignment


def test_each_row_is_a_path_of_the_gfa(alignment):
    text = alignment.format("gfa")
    segments, links, paths = parse_gfa(text)
    assert ["".join(map(segments.get, path)) for path in paths.values()] == MEMBERS
    assert all(b in links[a] for path in paths.values() for a, b in zip(path, path[1:]))  # noqa: B905, RUF007
    assert {one.id: one.seq for one in SeqIO.parse(io.StringIO(text), "gfa1")} == segments


def test_the_walks_of_a_gfa_are_the_spellings():
    graph = edalign.EDString.from_segments(["AC", ["G", ""], ["", "TT", "C"], "A", ["C", "G"], "T"])
    segments, links, _ = parse_gfa("".join(gfa_lines([(Record("g", graph), [])])))

    def walks(node):
        rests = [rest for other in links[node] for rest in walks(other)] or [""]
        return [segments[node] + rest for rest in rests]

    assert sorted(walks("1")) == sorted(graph.spellings())


def test_gfa_refuses_what_is_no_letter():
    with pytest.raises(edalign.OptionError, match=r"no '\*'"):
        list(gfa_lines([(Record("p", "MK*"), [])]))
