"""Bundled examples: the few-letter ones of the papers, and larger ones made from a seed."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from edalign.sequences.alphabets import reverse_complement
from edalign.sequences.edstring import EDString
from edalign.sequences.record import Record

Inputs = dict[str, list[Record]]
"""Named lists of records, in the order in which a command takes them."""


def _below(random: Random, limit: int) -> int:
    # Python promises the same stream in every version for `random()` alone.
    return int(random.random() * limit)


def _random_dna(random: Random, length: int) -> str:
    return "".join("ACGT"[_below(random, 4)] for _ in range(length))


def _other_base(random: Random, base: str) -> str:
    return "ACGT".replace(base, "")[_below(random, 3)]


def _mutate(random: Random, letters: str, rate: float) -> str:
    """Edit about `rate` of the letters: eight substitutions to one insertion and one deletion."""
    pieces = []
    for letter in letters:
        chance = random.random() / rate
        if chance < 0.8:
            pieces.append(_other_base(random, letter))
        elif chance < 0.9:
            pieces.append(letter + _random_dna(random, 1 + _below(random, 4)))
        elif chance >= 1:
            pieces.append(letter)
    return "".join(pieces)


def _with_variants(random: Random, letters: str, spacing: int) -> EDString:
    """Turn one place in every `spacing` letters into a substitution, insertion or deletion."""
    segments: list[str | list[str]] = []
    for start in range(0, len(letters), spacing):
        piece = letters[start : start + spacing]
        cut = _below(random, len(piece))
        kept, others = [
            (piece[cut], [_other_base(random, piece[cut])]),
            (piece[cut : cut + 3], [""]),
            ("", [_random_dna(random, 2), _random_dna(random, 5)]),
        ][_below(random, 3)]
        segments += [piece[:cut], [kept, *others], piece[cut + len(kept) :]]
    return EDString.from_segments(segments)


def _single(**sequences: str | EDString) -> Inputs:
    return {name: [Record(name, sequence)] for name, sequence in sequences.items()}


def _similar_pair() -> Inputs:
    random = Random(1)
    original = _random_dna(random, 2000)
    return _single(mutant=_mutate(random, original, 0.06), original=original)


def _read_and_pangenome() -> Inputs:
    random = Random(2)
    pangenome = _with_variants(random, _random_dna(random, 1500), 30)
    haplotype = "".join(part[_below(random, len(part))] for part in pangenome.segments())
    return _single(read=_mutate(random, haplotype[300:1200], 0.02), pangenome=pangenome)


def _two_clades() -> Inputs:
    random = Random(3)
    ancestor = _random_dna(random, 600)
    return _single(
        clade_a=_with_variants(random, _mutate(random, ancestor, 0.02), 40),
        clade_b=_with_variants(random, ancestor, 40),
    )


def _rearranged_genome() -> Inputs:
    random = Random(4)
    blocks = [_random_dna(random, size) for size in (4000, 5000, 3000, 2000, 6000)]
    head, inverted, moved, doubled, tail = blocks
    novel = _random_dna(random, 2000)
    shuffled = head + reverse_complement(inverted) + doubled + novel + tail + moved + doubled
    return _single(genome="".join(blocks), rearranged=_mutate(random, shuffled, 0.004))


def _primer_sites() -> Inputs:
    random = Random(5)
    primer = _random_dna(random, 24)
    sites = [_mutate(random, primer, 0.04) for _ in range(8)]
    sites[1::3] = map(reverse_complement, sites[1::3])
    text = "".join(_random_dna(random, 200 + _below(random, 900)) + site for site in sites)
    return _single(primer=primer, plasmid=text + _random_dna(random, 300))


def _gene_family() -> Inputs:
    random = Random(6)
    ancestor = _random_dna(random, 600)
    genes = []
    for branch, rate in (("alpha", 0.04), ("beta", 0.06), ("gamma", 0.12)):
        founder = _mutate(random, ancestor, rate)
        genes += [Record(f"{branch}{n}", _mutate(random, founder, 0.012 * n)) for n in (1, 2, 3)]
    return {"family": genes}


@dataclass(frozen=True)
class Example:
    """Inputs for `command`, with the options, by their Python names, that show them best."""

    title: str
    about: str
    command: str
    inputs: Callable[[], Inputs]
    options: tuple[tuple[str, str], ...] = ()


_THESIS_GROUPS = ["AAA", ["TTT", "CC"], "AAATGGAAA"]

EXAMPLES = {
    "similar": Example(
        "A similar pair",
        "2,000 seeded letters of DNA against a copy with about 6% edits.",
        "align",
        _similar_pair,
    ),
    "pangenome": Example(
        "A read in an ED-string",
        "A seeded ED-string with 50 groups of alternatives, and a noisy read of one spelling.",
        "align",
        _read_and_pangenome,
        (("mode", "infix"),),
    ),
    "clades": Example(
        "Two ED-strings",
        "Two seeded clades. The alignment chooses among the alternatives of both.",
        "align",
        _two_clades,
    ),
    "figure-3.2": Example(
        "Thesis, Figure 3.2: pruning",
        "Minolfi's first worked example. Step through the tree as it grows and is pruned.",
        "align",
        lambda: _single(s="CCTACA", t_3_2="ACCTTCCATACCAGTCA"),
        (("method", "pruned"),),
    ),
    "figure-3.6": Example(
        "Thesis, Figure 3.6: sub-problems",
        "Only branch points are kept; the rectangles between them are aligned again.",
        "align",
        lambda: _single(s="CCTACA", t_3_6="ACCTTCCTAAACAGTCA"),
        (("method", "branching"),),
    ),
    "figure-4.3": Example(
        "Thesis, Figure 4.3: an ED-string",
        "AAATTAGA against AAA{TTT,CC}AAATGGAAA, a target with one group.",
        "align",
        lambda: _single(s_4_3="AAATTAGA", t_4_3=EDString.from_segments(_THESIS_GROUPS)),
        (("method", "branching"),),
    ),
    "methods": Example(
        "Every method on one pair",
        "The similar pair under all the methods: nodes, bytes and time, side by side.",
        "compare",
        _similar_pair,
    ),
    "rearranged": Example(
        "A rearranged genome",
        "20 kb of seeded DNA with an inversion, a move, a duplication and a new stretch.",
        "cover",
        _rearranged_genome,
        (("min_length", "20"), ("sweep", "6:32")),
    ),
    "bpmatch": Example(
        "BpMatch's worked covering",
        "Felicioli's example: 17 of 35 letters are covered, by 3 segments of at least 5.",
        "cover",
        lambda: _single(S="ABBABCACBBACB", T="BAABCAAABBCBACBBACBAABCBCBCACBABCAC"),
        (("min_length", "5"), ("alphabet", "text"), ("method", "bpgraph")),
    ),
    "primer": Example(
        "Primer sites",
        "A primer of 24 letters, planted with errors on both strands of a seeded plasmid.",
        "search",
        _primer_sites,
        (("max_edits", "4"), ("strand", "both")),
    ),
    "family": Example(
        "A gene family",
        "Nine seeded genes in three branches: their distances and their tree.",
        "distances",
        _gene_family,
    ),
}
