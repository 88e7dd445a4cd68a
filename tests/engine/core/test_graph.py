"""Graphs and the encoder, against walks and strings spelt out in plain Python."""

import random
import subprocess
import sys

import numpy as np
import pytest

from edalign.core import encoding
from edalign.core.columns.texts import Texts
from edalign.core.graph import NO_ALTERNATIVE, SOLID, Graph, Overlap
from edalign.core.graphs.chain import graph_of
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.edstring import EDString
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.core.weights import letters_of


def word(rng, most, letters="ACGTN"):
    return "".join(rng.choices(letters, k=rng.randint(0, most)))


def random_ed_string(rng):
    parts = [
        rng.choice([word(rng, 4), [word(rng, 2) for _ in range(3)], rng.choices("ACGT", k=3)])
        for _ in range(rng.randint(0, 5))
    ]
    return EDString.from_segments(parts)


def walks(layout, letters, segment):
    """Yield the spelling and the choices of each walk from a segment to a sink."""
    own = [("", ())]
    if layout.alternatives[segment]:
        own = [("", ((layout.groups[segment], layout.alternatives[segment]),))]
    for place in range(*layout.bounds[segment : segment + 2]):
        options = [(letters[place], ())]
        for fold in np.flatnonzero(layout.fold_places == place):
            group, taken = layout.fold_groups[fold], layout.fold_alternatives[fold]
            options = [
                (base, ((group, one),) * bool(one))
                for base, one in zip("ACGT", taken, strict=True)
                if one != NO_ALTERNATIVE
            ]
            assert "".join(base for base, _ in options) == letters_of(ord(letters[place]))
        own = [(text + more, chosen + one) for text, chosen in own for more, one in options]
    steps = layout.links[slice(*layout.link_bounds[2 * segment : 2 * segment + 2])]
    onward = [walk for step in steps for walk in walks(layout, letters, step >> 1)] or [("", ())]
    return [(text + more, chosen + one) for text, chosen in own for more, one in onward]


def check_chain(layout, letters, first, sequence):
    if isinstance(sequence, str):
        sequence = EDString.from_segments([sequence])
    found = walks(layout, letters, first)
    assert {text for text, _ in found} == set(sequence.spellings())
    assert all(sequence.spell(choices) == text for text, choices in found)


@pytest.mark.parametrize("fold", [False, True])
def test_the_walks_of_a_chain_are_the_spellings_of_its_ed_string(fold):
    rng = random.Random(1)
    for _ in range(300):
        sequence = random_ed_string(rng)
        graph = graph_of(sequence, fold)
        layout = graph.layout
        check_chain(layout, graph.letters, 0, sequence)
        on_reference = np.diff(layout.bounds) * (layout.alternatives == 0)
        first = layout.alternatives == 0
        assert (layout.offsets == on_reference.cumsum() - on_reference)[first].all()
        assert layout.groups[0] == layout.groups[-1] == SOLID


def test_a_graph_holds_cycles_and_inversions_on_both_strands():
    rng = random.Random(2)
    for _ in range(100):
        segments = [word(rng, 5) for _ in range(rng.randint(1, 5))]
        steps = range(2 * len(segments))
        given = {
            (rng.choice(steps), rng.choice(steps)): Overlap(rng.randint(1, 3), rng.randint(0, 3))
            for _ in range(rng.randint(0, 12))
        }
        links = {}
        for (before, after), overlap in given.items():
            links[before, after], links[after ^ 1, before ^ 1] = overlap, overlap[::-1]
        graph = Graph.from_links(segments, given)
        assert list(map(graph.segment, range(graph.segment_count))) == segments
        for step in steps:
            assert graph.following(step) == [other for other in steps if (step, other) in links]
            assert set(graph.preceding(step)) == {one for one in steps if (one, step) in links}
            overlaps = [graph.overlap(step, other) for other in steps]
            assert overlaps == [links.get((step, other)) for other in steps]


@pytest.mark.parametrize("fold", [False, True])
def test_encoded_records_keep_their_walks(fold):
    rng = random.Random(3)
    for _ in range(100):
        sequences = [rng.choice([word(rng, 9), random_ed_string(rng)]) for _ in range(4)]
        records = [Record("r", one) for one in sequences]
        encoded = Sequences.of(records).as_targets(fold)
        letters = [chr(encoded.symbols.ljust(256)[code]) for code in encoded.codes[:200]]
        plain, plain_firsts = Sequences.of(records).layout
        for row, record in enumerate(records):
            check_chain(encoded.layout, letters, encoded.first_segments[row], record.sequence)
            assert encoded.layout.offsets[encoded.first_segments[row + 1] - 1] == len(
                record.reference
            )
            joined = "".join(one.letters for one in records)
            check_chain(plain, joined, plain_firsts[row], record.sequence)


@pytest.mark.parametrize("strands", ["+", "-", "+-"])
@pytest.mark.parametrize("holder", [list, Texts.of])
def test_codes_spell_each_strand_and_end_with_a_sentinel(strands, holder, monkeypatch):
    monkeypatch.setattr(encoding, "_LETTERS_AT_ONCE", 500)
    rng = random.Random(4)
    for _ in range(50):
        texts = [word(rng, 600, "ACGT" * 200 + "NRX") for _ in range(rng.randint(0, 5))]
        block = Sequences([""] * len(texts), holder(texts))
        table = bytes(range(256))[::-1]  # It is its own inverse.
        coded, by_table = block.as_queries(strands), block.coded_by(table, strands)
        for encoded, symbols in (coded, coded.symbols.ljust(256, b"\n")), (by_table, table):
            letters = bytes(map(symbols.__getitem__, encoded.codes.tolist())).decode()
            assert letters.endswith("\n" * encoding.PADDING)
            assert not encoded.has_line_ends
            for strand, places in zip(strands, encoded.places, strict=True):
                wanted = texts if strand == "+" else map(reverse_complement, texts)
                found = [letters[start : start + size + 1] for start, size in places.T]
                assert found == [text + "\n" for text in wanted]


def test_sequences_and_graphs_do_not_load_numba():
    code = "import sys, edalign.core.sequences; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
