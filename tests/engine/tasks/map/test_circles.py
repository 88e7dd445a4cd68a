"""On circular contigs too, a read gets what `align` gives it, and is counted where it lies."""

import random

import pytest

from edalign import MapIndex, Record
from edalign.core.records.alphabets import reverse_complement
from edalign.tasks.map.summary import Summariser
from tests.engine.oracles import mutate, random_dna, random_spelling
from tests.engine.tasks.map.test_exactness import SCORINGS, check, random_contigs, random_group

pytestmark = pytest.mark.filterwarnings("ignore::edalign.InputWarning")


def reads_near_origins(rng, contigs, count):
    reads = []
    for _ in range(count):
        spelling, size = random_spelling(rng, rng.choice(contigs)), rng.choice([20, 45, 70])
        start = rng.randint(-size - 10, 10) % len(spelling)
        read = mutate(rng, (spelling * 80)[start : start + size], rng.choice([1e-9, 0.03, 0.08]))
        reads.append(rng.choice([read, reverse_complement(read)]))
    return reads


def check_circles(seed):
    rng = random.Random(seed)
    contigs = random_contigs(rng, variants=seed % 2)
    if seed % 2:
        contigs[0] = random_group(rng) + contigs[0] + random_group(rng)
    options = {"scoring": rng.choice(SCORINGS), "mode": rng.choice(["infix", "local"])}
    reads = reads_near_origins(rng, contigs, 8)
    return check(contigs, reads, rng.choice([0.5, 0.8]), circular=True, **options)


def test_reads_get_what_align_gives_them_on_circles_or_nothing():
    assert sum(map(check_circles, range(16))) > 64


def test_a_read_that_would_go_round_a_small_circle_twice_finds_its_place_on_another():
    rng = random.Random(1)
    small = random_dna(rng, 50)
    large = random_dna(rng, 200) + mutate(rng, small * 2, 0.03) + random_dna(rng, 200)
    found = MapIndex([Record("small", small), Record("large", large)]).map(small * 2, circular=True)
    assert found[0].target.name == "large"


@pytest.mark.parametrize("mode", ["infix", "local"])
def test_a_place_is_not_its_own_rival_and_the_depth_is_even(mode):
    circle = random_dna(random.Random(2), 700)
    index = MapIndex(circle)
    found = index.map([(circle * 2)[k : k + 60] for k in range(700)], circular=True, mode=mode)
    assert found.columns()["reference_start"].tolist() == list(range(700))
    assert set(found.qualities) == {60}
    summariser = Summariser(found.contigs)
    summariser.add(found)
    assert {depth for _, depth in summariser.summary.depths()} == {60}
    longer = index.map((circle * 2)[400:1050], circular=True, mode=mode)
    assert longer.cigars == ["650="]


def test_a_repeat_across_the_origin_is_a_tie():
    rng = random.Random(3)
    repeat = random_dna(rng, 80)
    circle = repeat[40:] + random_dna(rng, 400) + repeat + random_dna(rng, 400) + repeat[:40]
    assert MapIndex(circle).map(repeat, circular=True).qualities.tolist() == [0]


def test_alleles_are_counted_as_if_the_origin_were_elsewhere():
    rng = random.Random(4)
    tail = random_dna(rng, 300) + "{A,C}GTCAG{TTAGC,}CATGGAC"
    head = "TGACT{G,T}ACGGATC{,AAGT}CG" + random_dna(rng, 300)
    spellings = [random_spelling(rng, tail + head) for _ in range(150)]
    reads = [one[(start := rng.randint(230, 350)) : start + 70] for one in spellings]
    straight = [count[1:] for count in MapIndex(tail + head).map(reads).allele_counts()]
    counts = MapIndex(head + tail).map(reads, circular=True).allele_counts()
    assert [count[1:] for count in counts] == straight[2:] + straight[:2]
    assert all(ref and alt for ref, alt, _ in straight)
