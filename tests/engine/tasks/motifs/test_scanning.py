import random
import threading
from bisect import bisect_left
from itertools import accumulate, combinations, product
from math import log2, prod

import numpy as np
import pytest
from Bio import motifs as biopython
from Bio.Seq import Seq

import edalign
from edalign import EDString, Motif
from edalign.core.records.alphabets import reverse_complement
from edalign.tasks.motifs import scanning

VCF_HEADER = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
E_BOX = Motif.from_sites(["CACGTG"] * 10)


def dna(chance, length):
    return "".join(chance.choices("ACGT", k=length))


def random_motif(chance, width):
    columns = [[chance.choice((0, 0, 1, 3, 9, 20)) for _ in "ACGT"] for _ in range(width)]
    return Motif("m", [column if any(column) else [1, 0, 0, 0] for column in columns])


def units(motif, word, background=(0.25,) * 4, pseudocount=0.25):
    """A word's score in thousandths of a bit, or None if it cannot be a site."""
    total = 0
    for letter, column in zip(word, motif.counts, strict=True):
        if letter not in "ACGT" or not (count := column["ACGT".index(letter)] + pseudocount):
            return None
        frequency = count / (sum(column) + 4 * pseudocount)
        total += round(1000 * log2(frequency / background["ACGT".index(letter)]))
    return total


def windows(scan, letters):
    """Every start and strand of some letters that reaches the threshold of a scan."""
    width = scan.motif.width
    return {
        (start, strand)
        for start in range(len(letters) - width + 1)
        for word in [letters[start : start + width]]
        for strand, read in (("+", word), ("-", reverse_complement(word)))
        if scan.threshold is not None
        and (score := units(scan.motif, read)) is not None
        and score >= round(1000 * scan.threshold)
    }


def test_the_profile_and_the_entropies_of_the_notes():
    motif = Motif.from_sites(["AGGTACTT", "CCATACGT", "ACGTTAGT", "ACGTCCAT", "CCGTACGG"])
    assert (motif.consensus, sum(map(max, motif.counts))) == ("ACGTACGT", 30)
    columns = Motif("m", [(2, 6, 2, 0), (6, 4, 0, 0), (9, 1, 0, 0)])
    assert [round(2 - bits, 3) for bits in columns.information] == [1.371, 0.971, 0.469]


@pytest.mark.parametrize("seed", range(30))
def test_sites_and_p_values_are_those_of_trying_every_word(seed, monkeypatch):
    monkeypatch.setattr(scanning, "_LETTERS_PER_CALL", 37)
    chance = random.Random(seed)
    motif, limit = random_motif(chance, chance.randint(2, 5)), chance.choice((0.2, 0.4, 1))
    background = chance.choice([(0.25,) * 4, (0.3, 0.2, 0.2, 0.3), (0.1, 0.2, 0.3, 0.4)])
    settings = background, chance.choice((0, 0.25, 1))
    scored = sorted(
        (-score, prod(background["ACGT".index(letter)] for letter in word))
        for word in product("ACGT", repeat=motif.width)
        if (score := units(motif, word, *settings)) is not None
    )
    tails = list(accumulate(share for _, share in scored))
    texts = [dna(chance, 90) + "N" + dna(chance, 30), "A", dna(chance, 50)]
    expected = {}
    for number, text in enumerate(texts):
        for start in range(len(text) - motif.width + 1):
            word = text[start : start + motif.width]
            for strand, read in ("+", word), ("-", reverse_complement(word)):
                if (score := units(motif, read, *settings)) is not None:
                    tail = tails[bisect_left(scored, (1 - score, 0)) - 1]
                    if tail <= limit + 1e-12:
                        expected[number, start, strand, read, score / 1000] = tail
    scan = edalign.scan_motif(
        motif,
        texts,
        p_value=limit,
        background=",".join(map(str, background)),
        pseudocount=settings[1],
    )
    found = {(s.record, s.start, s.strand, s.letters, s.score): s.p_value for s in scan.sites}
    assert list(found) == list(expected)
    assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_counts_scores_and_sites_are_biopythons(seed):
    chance = random.Random(seed)
    word = dna(chance, 8 + 3 * seed)
    sites = ["".join(chance.choice(one * 8 + "ACGT") for one in word) for _ in range(21)]
    motif, theirs = Motif.from_sites(sites), biopython.create(list(map(Seq, sites)))
    assert motif.counts == tuple(zip(*(theirs.counts[base] for base in "ACGT"), strict=True))
    assert motif.consensus == theirs.consensus
    assert motif.information == pytest.approx(theirs.relative_entropy)

    background = {"A": 0.3, "C": 0.2, "G": 0.2, "T": 0.3}
    pssm, text = theirs.counts.normalize(0.25).log_odds(background), dna(chance, 20_000)
    scan = edalign.scan_motif(motif, text, p_value=0.002, background="0.4")
    scores = {"+": pssm.calculate(text), "-": pssm.reverse_complement().calculate(text)}
    rounding = 0.0005 * motif.width + 1e-4
    assert all(abs(scores[one.strand][one.start] - one.score) < rounding for one in scan.sites)
    clear = {
        (strand, start)
        for strand in scores
        for start in np.flatnonzero(scores[strand] > scan.threshold + rounding)
    }
    assert set() < clear <= {(one.strand, one.start) for one in scan.sites}
    threshold = pssm.distribution(background, precision=300).threshold_fpr(0.002)
    assert scan.threshold == pytest.approx(threshold, abs=0.15)


def test_the_background_of_the_text_is_counted_on_the_strands_that_are_scanned():
    def background(strand):
        return edalign.scan_motif(
            E_BOX, "AAAAAC", p_value=1, background="text", strand=strand
        ).background

    assert background("forward") == pytest.approx((0.6, 0.2, 0.1, 0.1))
    assert background("both") == pytest.approx((0.35, 0.15, 0.15, 0.35))


@pytest.mark.filterwarnings("ignore:.*can have no site")
@pytest.mark.parametrize("seed", range(60))
def test_an_ed_string_has_the_sites_of_its_spellings_with_what_makes_and_breaks_them(seed):
    chance = random.Random(seed)
    groups = [
        list(dict.fromkeys(["AC"[: chance.randint(0, 2)], "T", dna(chance, chance.randint(0, 4))]))
        for _ in range(3)
    ]
    for group in groups:
        chance.shuffle(group)
    segments = [part for group in groups for part in (dna(chance, chance.randint(0, 3)), group)]
    text = EDString.from_segments([part for part in (*segments, dna(chance, 2)) if part])
    scan = edalign.scan_motif(random_motif(chance, 4), text, p_value=0.03)
    for site in scan.sites:
        here, taken = windows(scan, text.spell(site.choices)), dict(site.choices)
        assert (site.start, site.strand) in here
        for group in set(range(3)) - taken.keys():
            for other in range(1, len(groups[group])):
                after = windows(scan, text.spell(tuple(sorted((taken | {group: other}).items()))))
                breaks = ((group, other),) in site.breaks
                if site.strand not in {strand for _, strand in after}:
                    assert breaks
                if breaks and len(groups[group][other]) == len(groups[group][0]):
                    assert (site.start, site.strand) not in after
    plain = {(site.start, site.strand) for site in scan.sites if not site.choices}
    assert plain == windows(scan, text.spell(()))
    for spelling in product(*(range(len(group)) for group in groups)):
        choices = tuple((group, one) for group, one in enumerate(spelling) if one)
        listed = {site.strand for site in scan.sites if set(site.choices) <= set(choices)}
        assert {strand for _, strand in windows(scan, text.spell(choices))} <= listed


@pytest.mark.parametrize("seed", range(25))
def test_snps_make_and_break_what_putting_them_into_the_reference_does(seed, tmp_path):
    chance = random.Random(seed)
    reference = dna(chance, 40)
    snps = {
        at: chance.choice("ACGT".replace(reference[at], ""))
        for at in sorted(chance.sample(range(40), 12))
    }
    rows = (f"c\t{at + 1}\t.\t{reference[at]}\t{alt}\t.\t.\t.\n" for at, alt in snps.items())
    (tmp_path / "c.fa").write_text(f">c\n{reference}\n")
    (tmp_path / "c.vcf").write_text(VCF_HEADER + "".join(rows))
    text = edalign.read(tmp_path / "c.fa", vcf=tmp_path / "c.vcf")
    scan = edalign.scan_motif(random_motif(chance, 5), text, p_value=0.05)

    def is_site(start, strand, taken):
        letters = (snps[at] if at in taken else reference[at] for at in range(start, start + 5))
        return (0, strand) in windows(scan, "".join(letters))

    expected = set()
    for start, strand in product(range(36), "+-"):
        inside = [at for at in snps if start <= at < start + 5]
        for taken in (set(some) for size in range(6) for some in combinations(inside, size)):
            needs_all = not any(is_site(start, strand, taken - {at}) for at in taken)
            if needs_all and is_site(start, strand, taken):
                breaks = tuple(at for at in inside if not is_site(start, strand, taken | {at}))
                expected.add((start, strand, tuple(sorted(taken)), breaks))

    def places(alleles):
        return tuple(variant["start"] for one in alleles for variant in one["variants"])

    assert expected == {
        (site["start"], site["strand"], places(site["makes"]), places(site["breaks"]))
        for site in scan.to_dict()["sites"]
    }


@pytest.mark.parametrize(
    ("text", "sites"),
    [
        ("TTCAC{,A}GTGTT", [((), (((0, 1),),))]),
        ("TTCAC{A,}GTGTT", [(((0, 1),), ())]),
        ("TT{,C}CACGTG{,G}TT", [((), ())]),
        ("TTC{,C}ACGTGTT", [((), ())]),
        ("TT{CACGTG,}TT", [((), (((0, 1),),))]),
        ("TT{,ACACGTGA}TT", [(((0, 1),), ())]),
        ("C{T,A}C{C,G}T{G,A}", [(((0, 1), (1, 1)), (((2, 1),),))]),
    ],
)
def test_an_indel_counts_only_if_the_site_depends_on_it(text, sites):
    scan = edalign.scan_motif(E_BOX, text, p_value=0.0003, strand="forward")
    assert [(site.choices, site.breaks) for site in scan.sites] == sites


def test_a_limit_that_no_window_can_meet_is_explained():
    with pytest.warns(edalign.InputWarning, match="p-value of 0.000244; raise"):
        assert edalign.scan_motif(E_BOX, "CACGTG").sites == ()
    assert len(edalign.scan_motif(E_BOX, "CACGUG", p_value=4**-6).sites) == 2


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("CACGTG", "ACGT"), {}, "expected a Motif"),
        ((E_BOX, "MKVLEEFQ"), {}, "not DNA"),
        ((E_BOX, "ACGT"), {"background": "41"}, "not a background"),
        ((E_BOX, "ACGT"), {"background": "0.5,0.5,0.5,0.5"}, "add up to 1"),
        ((E_BOX, "ACGT"), {"p_value": 2}, "p_value"),
    ],
)
def test_what_cannot_be_scanned_is_refused(arguments, options, cause):
    with pytest.raises(edalign.EdalignError, match=cause):
        edalign.scan_motif(*arguments, **options)


def test_a_scan_can_be_cancelled():
    (cancel := threading.Event()).set()
    with pytest.raises(edalign.Cancelled):
        edalign.scan_motif(E_BOX, "CACGTG", p_value=0.1, cancel=cancel)


@pytest.mark.vectors
@pytest.mark.filterwarnings("ignore:.*can have no site")
@pytest.mark.parametrize("seed", range(40))
def test_long_pieces_have_the_sites_that_scoring_every_window_gives(seed, monkeypatch):
    monkeypatch.setattr(scanning, "_LETTERS_PER_CALL", 150 + 7 * seed)
    chance = random.Random(seed)
    motif = random_motif(chance, chance.choice((1, 3, 8, 20, 100)))
    pieces = [dna(chance, chance.randint(0, 300)) + motif.consensus for _ in range(4)]
    pieces[1] += "N" + dna(chance, 99)
    pieces[2] = reverse_complement(pieces[2])
    text = EDString.from_segments([pieces[0] + pieces[1], [pieces[2], "A"], pieces[3]])
    scan = edalign.scan_motif(motif, text, p_value=chance.choice((1e-3, 0.05, 0.5, 1)))
    plain = [(site.start, site.strand) for site in scan.sites if not site.choices]
    assert plain == sorted(windows(scan, "".join(pieces)))
