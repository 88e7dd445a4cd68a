"""The sequences of the examples: the few-letter ones of the papers, and seeded larger ones."""

from collections.abc import Callable
from random import Random

from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.edstring import EDString
from edalign.core.records.record import Record

ExampleInputs = dict[str, list[Record]]
"""Named lists of records, in the order in which a command takes them."""


def _random_below(random: Random, limit: int) -> int:
    # Python promises the same stream in every version for `random()` alone.
    return int(random.random() * limit)


def _random_dna(random: Random, length: int) -> str:
    return "".join("ACGT"[_random_below(random, 4)] for _ in range(length))


def _other_base(random: Random, base: str) -> str:
    return "ACGT".replace(base, "")[_random_below(random, 3)]


def _mutate(random: Random, letters: str, rate: float) -> str:
    """Edit about `rate` of the letters: eight substitutions to one insertion and one deletion."""
    pieces = []
    for letter in letters:
        chance = random.random() / rate
        if chance < 0.8:
            pieces.append(_other_base(random, letter))
        elif chance < 0.9:
            pieces.append(letter + _random_dna(random, 1 + _random_below(random, 4)))
        elif chance >= 1:
            pieces.append(letter)
    return "".join(pieces)


def _with_variants(random: Random, letters: str, spacing: int) -> EDString:
    """Turn one place in every `spacing` letters into a substitution, insertion or deletion."""
    segments: list[str | list[str]] = []
    for start in range(0, len(letters), spacing):
        piece = letters[start : start + spacing]
        cut = _random_below(random, len(piece))
        kept, others = [
            (piece[cut], [_other_base(random, piece[cut])]),
            (piece[cut : cut + 3], [""]),
            ("", [_random_dna(random, 2), _random_dna(random, 5)]),
        ][_random_below(random, 3)]
        segments += [piece[:cut], [kept, *others], piece[cut + len(kept) :]]
    return EDString.from_segments(segments)


def _haplotype(random: Random, pangenome: EDString) -> str:
    return "".join(part[_random_below(random, len(part))] for part in pangenome.segments())


def seeded_original(length: int, seed: int, group_density: float) -> Record:
    """Return random DNA, which may have ED groups."""
    letters = _random_dna(Random(f"letters {seed}"), length)
    if not group_density:
        return Record("original", letters)
    spacing = round(min(1 / group_density, length))
    return Record("original", _with_variants(Random(f"groups {seed}"), letters, spacing))


def original_and_copies(
    length: int, *, seed: int, divergence: float, group_density: float, piece: int, count: int
) -> tuple[Record, list[Record]]:
    """Return random DNA, which may have ED groups, and edited copies of pieces of it.

    Each part has a stream of its own, so that a change to one setting leaves the rest as it was.
    """
    original = seeded_original(length, seed, group_density)
    letters = original.reference
    random, copies = Random(f"edits {seed}"), []
    for number in range(1, count + 1):
        start = _random_below(random, length - piece + 1)
        copy = letters[start : start + piece]
        copies.append(
            Record(f"copy{number}", _mutate(random, copy, divergence) if divergence else copy)
        )
    return original, copies


def planted_word(
    count: int, length: int, width: int, changes: int, seed: int
) -> tuple[str, list[Record]]:
    """Return a random word, and random sequences that each hold it with some letters changed."""
    random = Random(f"motif {seed}")
    word, records = _random_dna(random, width), []
    for number in range(1, count + 1):
        site, places = list(word), list(range(width))
        for _ in range(changes):
            place = places.pop(_random_below(random, len(places)))
            site[place] = _other_base(random, site[place])
        flanks, cut = _random_dna(random, length - width), _random_below(random, length - width + 1)
        records.append(Record(f"seq{number}", flanks[:cut] + "".join(site) + flanks[cut:]))
    return word, records


def _named_records(**sequences: str | EDString) -> ExampleInputs:
    return {name: [Record(name, sequence)] for name, sequence in sequences.items()}


def _figure(number: str, query: str, target: str | EDString) -> ExampleInputs:
    return _named_records(**{f"fig{number}_s": query, f"fig{number}_t": target})


def _similar_pair() -> ExampleInputs:
    random = Random(1)
    original = _random_dna(random, 2000)
    return _named_records(mutant=_mutate(random, original, 0.06), original=original)


def _read_and_pangenome() -> ExampleInputs:
    random = Random(2)
    pangenome = _with_variants(random, _random_dna(random, 1500), 30)
    haplotype = _haplotype(random, pangenome)
    return _named_records(read=_mutate(random, haplotype[300:1200], 0.02), pangenome=pangenome)


def _two_clades() -> ExampleInputs:
    random = Random(3)
    ancestor = _random_dna(random, 600)
    return _named_records(
        clade_a=_with_variants(random, _mutate(random, ancestor, 0.02), 40),
        clade_b=_with_variants(random, ancestor, 40),
    )


def _rearranged_genome() -> ExampleInputs:
    random = Random(4)
    parts = [_random_dna(random, size) for size in (4000, 5000, 3000, 2000, 6000)]
    head, inverted, moved, doubled, tail = parts
    novel = _random_dna(random, 2000)
    shuffled = head + reverse_complement(inverted) + doubled + novel + tail + moved + doubled
    return _named_records(genome="".join(parts), rearranged=_mutate(random, shuffled, 0.004))


def _primer_sites() -> ExampleInputs:
    random = Random(5)
    primer = _random_dna(random, 24)
    sites = [_mutate(random, primer, 0.04) for _ in range(8)]
    sites[1::3] = map(reverse_complement, sites[1::3])
    text = "".join(_random_dna(random, 200 + _random_below(random, 900)) + site for site in sites)
    return _named_records(primer=primer, plasmid=text + _random_dna(random, 300))


def _guide_sites() -> ExampleInputs:
    random = Random(8)
    guide = _random_dna(random, 20)
    near = guide[:5] + _other_base(random, guide[5]) + guide[6:]
    sites: list[list[str | list[str]]] = [
        [guide, "T", ["G", "A"], "G"],
        [reverse_complement(near + "AGG")],
        [_other_base(random, near[0]) + near[1:], "CG", ["T", "G"]],
    ]
    segments = [part for site in sites for part in (_random_dna(random, 400), *site)]
    return _named_records(guide=guide, locus=EDString.from_segments([*segments, "ACGT"]))


def _clone_and_plasmid() -> ExampleInputs:
    random = Random(9)
    plasmid = _random_dna(random, 3000)
    changed = _other_base(random, plasmid[400])
    clone = plasmid[:400] + changed + plasmid[401:1500] + plasmid[1506:2600] + "T" + plasmid[2600:]
    return _named_records(clone=clone[1000:] + clone[:1000], plasmid=plasmid)


def _reads_and_pangenome() -> ExampleInputs:
    random = Random(7)
    pangenome = _with_variants(random, _random_dna(random, 2000), 50)
    haplotypes = [_haplotype(random, pangenome) for _ in range(2)]
    reads = []
    for number in range(300):
        haplotype = haplotypes[_random_below(random, 2)]
        start = _random_below(random, len(haplotype) - 100)
        read = _mutate(random, haplotype[start : start + 100], 0.005)
        reads.append(Record(f"read{number + 1}", reverse_complement(read) if number % 2 else read))
    return {"reads": reads, **_named_records(population=pangenome)}


def _gene_family() -> ExampleInputs:
    random = Random(6)
    ancestor = _random_dna(random, 600)
    genes = []
    for branch, rate in (("alpha", 0.04), ("beta", 0.06), ("gamma", 0.12)):
        founder = _mutate(random, ancestor, rate)
        genes += [Record(f"{branch}{n}", _mutate(random, founder, 0.012 * n)) for n in (1, 2, 3)]
    return {"family": genes}


MAKERS: dict[str, Callable[[], ExampleInputs]] = {
    "similar": _similar_pair,
    "pangenome": _read_and_pangenome,
    "clades": _two_clades,
    "figure-3.2": lambda: _figure("3.2", "CCTACA", "ACCTTCCATACCAGTCA"),
    "figure-3.6": lambda: _figure("3.6", "CCTACA", "ACCTTCCTAAACAGTCA"),
    "figure-4.3": lambda: _figure(
        "4.3", "AAATTAGA", EDString.from_segments(["AAA", ["TTT", "CC"], "AAATGGAAA"])
    ),
    "methods": _similar_pair,
    "rearranged": _rearranged_genome,
    "bpmatch": lambda: _named_records(
        bpmatch_s="ABBABCACBBACB", bpmatch_t="BAABCAAABBCBACBBACBAABCBCBCACBABCAC"
    ),
    "primer": _primer_sites,
    "guide": _guide_sites,
    "plasmid": _clone_and_plasmid,
    "motif": lambda: {"promoters": planted_word(12, 200, 10, 1, seed=1)[1]},
    "reads": _reads_and_pangenome,
    "rows": _gene_family,
    "family": _gene_family,
}
