"""Every read that reaches the floor gets what `align` gives it, and every other is unmapped."""

import random
import re
from fractions import Fraction

import pytest

from edalign import MapIndex, Record, Scoring, align
from edalign.core.records.alphabets import reverse_complement
from edalign.index import kmers
from edalign.tasks.map import long_groups, verifying
from tests.engine.core.slow_projection import project
from tests.engine.oracles import mutate, random_dna, random_spelling

pytestmark = [pytest.mark.vectors, pytest.mark.filterwarnings("ignore::edalign.InputWarning")]

READS = Scoring.preset("reads")
SCORINGS = [
    *[READS] * 4,
    *map(Scoring.preset, ["thesis", "blastn", "needle", "lcs", "edit"]),
    Scoring(1, -4, -7, -1),
    Scoring(3, -1, -2, -1),
    Scoring(2, -20, -3, 0),
    Scoring(1.5, -2.25, -4, -0.5),
    Scoring(200, -301, -500, -100),
]


def random_group(rng):
    if rng.random() < 0.6:
        return "{" + ",".join(rng.sample("ACGT", rng.randint(2, 3))) + "}"
    sizes = [rng.choice([0, 1, 2, 5, 90]) for _ in range(rng.randint(2, 3))]
    return "{" + ",".join(random_dna(rng, size) for size in sizes) + "}"


def random_contigs(rng, variants):
    """Return contigs with shared and tandem repeats, runs of N and, if asked, groups."""
    repeat, contigs = random_dna(rng, 90), []
    for _ in range(rng.randint(1, 3)):
        parts = []
        for _ in range(rng.choice([1, 8, 20])):
            kind = rng.random()
            if kind < 0.15:
                copy = mutate(rng, repeat, rng.choice([1e-9, 0.02]))
                parts.append(rng.choice([copy, reverse_complement(copy)]))
            elif kind < 0.22:
                parts.append(random_dna(rng, rng.choice([1, 3, 25])) * rng.randint(3, 8))
            elif kind < 0.3:
                parts.append(rng.choice(["N", "R", "N" * 30]))
            elif kind < 0.65 and variants:
                parts += (random_group(rng) for _ in range(rng.choice([1, 1, 9])))
            parts.append(random_dna(rng, rng.randint(1, 120)))
        contigs.append("".join(parts))
    return contigs


def random_reads(rng, contigs, count):
    """Their errors take many of them to just above or just below the floor."""
    reads = []
    for _ in range(count):
        spelling = random_spelling(rng, rng.choice(contigs))
        start, size = rng.randint(-10, len(spelling)), rng.choice([9, 40, 70, 110])
        read = spelling[max(start, 0) : start + size]
        read = mutate(rng, read, rng.choice([1e-9, 0.02, 0.06, 0.09]), rng.choice([1, 2, 14]))
        if rng.random() < 0.25:
            cut = rng.choice([0, len(read), rng.randint(0, len(read))])
            read = read[:cut] + rng.choice(["N", "NNRN", random_dna(rng, 7)]) + read[cut:]
        reads.append(rng.choice([read, reverse_complement(read)]))
    return reads


def perfect_score(read, options):
    """Return the sum of the best score of each letter against any of the reference's."""
    settings = {"scoring": options["scoring"], "ambiguous": options["ambiguous"], "alphabet": "dna"}
    best = {x: align(x, options["letters"], mode="local", **settings).score for x in set(read)}
    return sum(Fraction(str(best[letter])) for letter in read)


def insertions_first(cigar):
    return re.sub(r"(\d+D)(\d+I)", r"\2\1", cigar)


def check(contigs, reads, fraction=0.8, **chosen):
    options = {"scoring": READS, "mode": "infix", "strand": "both", "ties": "left"}
    options |= {"ambiguous": "query"} | chosen
    records = [Record(f"c{number}", contig) for number, contig in enumerate(contigs)]
    found = MapIndex(records).map(reads, min_score_fraction=fraction, **options)
    letters = "ACGT" + "".join({*"NR"} & {*"".join(contigs)})
    columns, mapped = found.columns(), 0
    for row, (read, got) in enumerate(zip(reads, found, strict=True)):
        each = [align(found.reads[row], one, alphabet="dna", **options) for one in records]
        best = max(each, key=lambda one: one.score)
        strands = [read, reverse_complement(read)]
        perfect = max(perfect_score(one, options | {"letters": letters}) for one in strands)
        reaches = Fraction(str(best.score)) >= Fraction(str(fraction)) * perfect
        wanted = best if reaches and best.matches + best.mismatches else None
        assert got == wanted, (read, contigs, fraction, options)
        if wanted and (lifted := project(wanted)):
            fields = "reference", "reference_start", "reference_end", "edits"
            place = lifted.contig, lifted.start, lifted.end, lifted.edits
            assert tuple(columns[name][row] for name in fields) == place
            assert insertions_first(columns["cigar"][row]) == insertions_first(lifted.cigar)
            if sum(one.score == best.score for one in each) > 1:
                assert found.qualities[row] == 0
            mapped += 1
    return mapped


@pytest.mark.parametrize("seed", range(120))
def test_reads_get_what_align_gives_them_or_nothing(seed, monkeypatch):
    rng = random.Random(seed)
    if seed % 4 == 1:
        monkeypatch.setattr(kmers, "_MOST_SPELLINGS", (3,))
    if seed % 8 == 3:
        monkeypatch.setattr(verifying, "_MOST_WINDOW_CELLS", 0)
    contigs = random_contigs(rng, variants=seed % 2)
    check(
        contigs,
        random_reads(rng, contigs, 25),
        fraction=rng.choice([0.8, 0.8, 0.8, 0.95, 1, 0.6, 0.1]),
        scoring=rng.choice(SCORINGS),
        mode=rng.choice(["infix", "local"]),
        strand=rng.choice(["both", "both", "forward", "reverse"]),
        ties=rng.choice(["left", "left", "right", "thesis"]),
        ambiguous=rng.choice(["query", "query", "match", "mismatch"]),
    )


def long_group(rng):
    """Return a deletion, an insertion, or several long alternatives that are alike."""
    long = random_dna(rng, rng.choice([30, 200, 700]))
    others = ["", long[0], random_dna(rng, 40), mutate(rng, long, 0.02), long[:15] + long[-90:]]
    for place in rng.sample(range(len(long)), 4):
        others.append(long[:place] + rng.choice(["", "A", "CGT"]) + long[place + 1 :])
    alternatives = dict.fromkeys([long, *rng.sample(others, rng.choice([1, 3, 6]))])
    return "{" + ",".join([*alternatives, "T"][:: rng.choice([1, 1, -1])]) + "}"


@pytest.mark.parametrize("seed", range(60))
def test_skipping_the_inside_of_long_groups_loses_no_read(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(long_groups, "_LONGEST_KEPT_WHOLE", rng.choice([4, 25]))
    if seed % 6 == 1:
        monkeypatch.setattr(kmers, "_MOST_SPELLINGS", (3,))
    if seed % 6 == 2:
        monkeypatch.setattr(verifying, "_MOST_WINDOW_CELLS", 0)
        monkeypatch.setattr(verifying, "fits_lanes", lambda block: False)
    contigs = [
        "".join(
            rng.choice([long_group, long_group, random_group])(rng) + random_dna(rng, flank)
            for flank in rng.choices([0, 3, 30, 300], k=5)
        )
        for _ in range(rng.choice([1, 2]))
    ]
    check(
        contigs,
        random_reads(rng, contigs, 30),
        fraction=rng.choice([0.8, 0.8, 0.95, 0.6]),
        scoring=rng.choice(SCORINGS),
        mode=rng.choice(["infix", "local"]),
        ties=rng.choice(["left", "right", "thesis"]),
    )


def test_a_read_beneath_a_long_deletion_is_aligned_to_only_a_part_of_it():
    rng = random.Random(1)
    before, deleted, after = (random_dna(rng, size) for size in (500, 50_000, 500))
    reads = [deleted[20_000:20_100], before[-50:] + after[:50], deleted[-50:] + after[:50]]
    found = MapIndex(f"{before}{{{deleted},}}{after}").map(reads)
    assert found.cigars == ["100="] * 3
    assert found.columns()["cigar"] == ["100=", "50=50000D50=", "100="]
    assert max(one.stats.cells_computed for one in found) < 100_000


@pytest.mark.parametrize("mode", ["infix", "local"])
@pytest.mark.parametrize("length", [60, 100, 150])
def test_errors_that_break_the_most_seeds_are_found_up_to_the_floor(mode, length):
    rng = random.Random(length)
    genome, reads = random_dna(rng, 20_000), []
    other = dict(zip("ACGT", "CATG", strict=True))
    for k in range(6, 10):
        for count in range(length // 15 - 2, length // 15 + 2):
            piece = genome[(start := rng.randrange(19_000)) : start + length + count]
            changed, shorter, longer = list(piece[:length]), list(piece), list(piece[:length])
            for number in range(count):
                middle = number * k + k // 2
                changed[middle], shorter[middle] = other[changed[middle]], ""
                if number % 2:  # Two inserted letters lie across the border of two k-mers.
                    longer.insert(number * k - 1, other[longer[number * k - 1]])
                    longer.insert(number * k - 1, other[longer[number * k - 2]])
            clipped = [other[piece[0]], *piece[1:k], *changed[k:-1], other[changed[-1]]]
            reads += map("".join, [changed, shorter, longer[:length], clipped])
    assert 0.3 * len(reads) < check([genome], reads, mode=mode) < len(reads)


def test_quality_falls_with_the_lead_over_the_second_place():
    rng = random.Random(1)
    unit, qualities = random_dna(rng, 100), []
    for differences in range(5):
        copy = list(unit)
        for place in range(10, 10 + 20 * differences, 20):
            copy[place] = "C" if copy[place] == "A" else "A"
        for between in "", random_dna(rng, 500):
            genome = random_dna(rng, 300) + unit + between + "".join(copy) + random_dna(rng, 300)
            qualities.append(MapIndex(genome).map(unit).qualities[0])
    assert qualities == [0, 0, 20, 20, 40, 40, 60, 60, 60, 60]


@pytest.mark.parametrize("mode", ["infix", "local"])
def test_a_read_inside_a_tandem_repeat_is_a_tie(mode):
    rng = random.Random(2)
    unit = random_dna(rng, 23)
    genome = random_dna(rng, 400) + unit * 6 + random_dna(rng, 400)
    inside, anchored = genome[405:505], genome[350:450]
    assert MapIndex(genome).map([inside, anchored], mode=mode).qualities.tolist() == [0, 60]


def test_long_noisy_reads_are_mapped_at_a_low_floor():
    rng = random.Random(3)
    genome = random_dna(rng, 30_000)
    reads = [mutate(rng, genome[start : start + 3000], 0.08) for start in (100, 20_000)]
    assert check([genome], reads) == 0
    assert check([genome], reads, fraction=0.5) == 2


def test_threads_change_nothing():
    rng = random.Random(4)
    contigs = random_contigs(rng, variants=True)
    reference, reads = MapIndex(contigs), random_reads(rng, contigs, 200)
    one, three = (reference.map(reads, threads=threads) for threads in (1, 3))
    assert list(one) == list(three)
    assert one.qualities.tolist() == three.qualities.tolist()
    assert len(reference.map([])) == 0
