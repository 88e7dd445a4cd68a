"""Mismatches, classes, gaps, PAMs, circles and alleles, against all spellings and rotations."""

import json
import random
import re

import pytest

import edalign
from edalign.dp.search import hamming, sellers, strips
from tests.engine.oracles import random_dna, segments_of
from tests.engine.tasks.search.sites import (
    COMPLEMENTS,
    cost_with_pam,
    every_end,
    named_spelling,
    random_wanted,
    stretches,
    with_pam,
)
from tests.engine.tasks.search.test_seeds import always, narrowed  # noqa: F401

pytestmark = pytest.mark.vectors

LIMITS = ["exact", "max_mismatches", "max_edits"]
ROUNDS = 120


@pytest.fixture
def small_slices(monkeypatch):
    monkeypatch.setattr(strips, "STRIP_LETTERS", 150)
    monkeypatch.setattr(hamming, "CHUNK", 70)
    monkeypatch.setattr(hamming, "PLACES_PER_SLICE", 1)
    monkeypatch.setattr(sellers, "CELLS_PER_SLICE", 1)
    monkeypatch.setattr(sellers, "ENDS_PER_SLICE", 1)


def random_text(rng, groups):
    parts = [random_dna(rng, rng.choice([0, 1, 3, 8, 30])) for _ in range(groups + 1)]
    for _ in range(groups):
        pieces = {random_dna(rng, rng.choice([0, 1, 1, 2, 5])) for _ in range(3)} | {"A", "C"}
        chosen = rng.sample(sorted(pieces), min(rng.randint(2, 3), len(pieces)))
        parts[_] += "{" + ",".join(chosen) + "}"
    return "".join(parts) or "A"


def random_problem(rng, limit, circular):
    wanted = random_wanted(rng, classes=rng.random() < 0.6, gaps=rng.random() < 0.4)
    options = {"strand": "both", "alphabet": "dna", "circular": circular}
    if limit != "exact":
        options[limit] = rng.randint(1, min(2, sum(least for _, least, _ in wanted.elements)))
    if rng.random() < 0.35:
        options |= {"pam": rng.choice(["NG", "R", "TV"]), "pam_side": rng.choice([3, 5])}
    elif not circular and rng.random() < 0.35:
        wanted = wanted._replace(at_start=rng.random() < 0.6, at_end=rng.random() < 0.6)
    return wanted, options


def checked_key(found, hit, wanted, text, options):
    """A hit's own letters have its edits, CIGAR and PAM. Return its key in `every_end`."""
    letters, names = named_spelling(text, hit.choices)
    start, end = with_pam(hit, options, len(letters))
    assert 0 <= start < len(letters) >= end - start
    assert options["circular"] or end <= len(letters)
    assert cost_with_pam(wanted, (letters * 3)[start:end], hit.strand, options) == hit.edits
    kinds = "".join(kind * int(size) for size, kind in re.findall(r"(\d+)(.)", hit.cigar))
    assert len(kinds) - kinds.count("=") == hit.edits
    assert len(kinds) - kinds.count("I") == hit.end - hit.start
    assert len(kinds) - kinds.count("D") == found.alignment(hit).query.length
    whole = (letters * 3)[start:end]
    whole = whole if hit.strand == "+" else whole.translate(COMPLEMENTS)[::-1]
    assert len(hit.pam) == len(options.get("pam", ""))
    assert whole.endswith(hit.pam) if options.get("pam_side") == 3 else whole.startswith(hit.pam)
    anchors = (wanted.at_start, wanted.at_end)[:: 1 if hit.strand == "+" else -1]
    assert (start == 0 or not anchors[0]) and (end == len(letters) or not anchors[1])
    length = None if "max_edits" in options else end - start
    return hit.strand, names[(end - 1) % len(names)], length


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("limit", LIMITS)
def test_every_end_has_the_fewest_edits_over_all_spellings_and_rotations(limit, circular):
    rng, total = random.Random(f"{limit}{circular}"), 0
    for _ in range(ROUNDS):
        wanted, options = random_problem(rng, limit, circular)
        texts = [random_text(rng, rng.randint(0, 2)) for _ in range(rng.choice([1, 1, 2]))]
        found = edalign.search(str(wanted), texts, all_ends=True, **options)
        for number, text in enumerate(texts):
            own = [hit for hit in found.hits if hit.record == number]
            ends = [(checked_key(found, hit, wanted, text, options), hit.edits) for hit in own]
            expected = every_end(wanted, text, options)
            assert sorted(ends) == sorted(expected.items()), (str(wanted), text, options)
            total += len(own)
    assert total > ROUNDS


@pytest.mark.parametrize("circular", [False, True])
def test_without_indels_only_equal_hits_of_a_later_alternative_are_left_out(circular):
    rng = random.Random(circular)
    for _ in range(ROUNDS // 2):
        wanted, options = random_problem(rng, "max_mismatches", circular)
        text, firsts = random_text(rng, 2), {}
        for key, edits in sorted(every_end(wanted, text, options).items()):
            strand, (segment, _, offset), length = key
            firsts.setdefault((strand, segment, offset, length, edits), key)
        found = edalign.search(str(wanted), text, **options)
        keys = [checked_key(found, hit, wanted, text, options) for hit in found.hits]
        assert sorted(keys) == sorted(firsts.values())


@pytest.mark.parametrize("limit", LIMITS)
def test_turning_a_circle_turns_its_hits(limit):
    rng = random.Random(limit)
    for _ in range(ROUNDS // 2):
        wanted, options = random_problem(rng, limit, circular=True)
        text = "ACGT" + random_dna(rng, 8) + rng.choice("ACGT") * 20 + random_dna(rng, 8)
        # In the second of four copies, the hits do not know of any end.
        copies = edalign.search(str(wanted), text * 4, **options | {"circular": False}).hits
        expected = [hit for hit in copies if len(text) <= hit.start < 2 * len(text)]
        turn = rng.randrange(len(text))
        hits = edalign.search(str(wanted), text[turn:] + text[:turn], **options).hits
        is_level = {hit.strand for hit in hits} - {hit.strand for hit in expected}
        assert all(sum(hit.strand == strand for hit in hits) == 1 for strand in is_level)
        assert sorted(
            ((hit.start + turn) % len(text), hit.strand, hit.cigar)
            for hit in hits
            if hit.strand not in is_level
        ) == sorted((hit.start - len(text), hit.strand, hit.cigar) for hit in expected)


def test_a_circle_that_is_level_all_round_has_one_hit():
    (hit,) = edalign.search("AC", "AAAAAA", max_edits=1, circular=True).hits
    assert (hit.start, hit.end, hit.edits) == (4, 6, 1)


def test_a_hit_goes_round_at_most_once():
    assert not edalign.search("ACGACG", "ACG", circular=True).hits
    plasmid = random_dna(random.Random(1), 600)
    turned = plasmid[250:] + plasmid[:253]
    (hit,) = edalign.search(turned, plasmid, max_edits=3, circular=True).hits
    assert (hit.end - hit.start, hit.edits) == (600, 3)


@pytest.mark.parametrize("method", ["naive", "kmp", "boyer-moore", "fm-index"])
def test_the_textbook_methods_cross_an_origin_too(method):
    hits = edalign.search("GAATTC", ["TTCAGAATTCGAA", "AC"], circular=True, method=method).hits
    assert [(hit.start, hit.end) for hit in hits] == [(10, 16), (4, 10)]


def places(found, options):
    return sorted((hit.strand, *with_pam(hit, options, 0), hit.edits) for hit in found.hits)


def windows_within(pattern, text, limit):
    def count(start):
        pairs = zip(pattern, text[start:], strict=False)
        return sum(own != other and "N" not in (own, other) for own, other in pairs)

    counts = map(count, range(len(text) - len(pattern) + 1))
    return [(start, edits) for start, edits in enumerate(counts) if edits <= limit]


@pytest.mark.parametrize(
    ("length", "limit"), [(1, 1), (8, 2), (20, 9), (70, 40), (175, 126), (180, 127), (560, 10)]
)
def test_the_vector_scan_finds_every_window_within_the_mismatches(length, limit, small_slices):
    rng = random.Random(length)
    pattern = random_dna(rng, length)
    near = "".join(rng.choice("ACGTN") if rng.random() < 0.01 else one for one in pattern)
    text = near + random_dna(rng, 500) + "N" + near + random_dna(rng, 700) + near
    hits = edalign.search(pattern, text, max_mismatches=limit).hits
    assert [(hit.start, hit.edits) for hit in hits] == windows_within(pattern, text, limit)
    assert len(hits) >= 3


@pytest.mark.parametrize("limit", ["exact", "max_mismatches"])
def test_a_long_text_is_scanned_in_slices(limit, small_slices):
    rng = random.Random(limit)
    text = random_dna(rng, 900)
    for _ in range(8):
        wanted, options = random_problem(rng, limit, circular=False)
        found = edalign.search(str(wanted), text, **options)
        assert places(found, options) == sorted(stretches(wanted, text, options))


@pytest.mark.parametrize("limit", ["max_mismatches", "max_edits"])
def test_the_index_loses_no_site(limit, always, narrowed, monkeypatch):  # noqa: F811
    rng, searches = random.Random(limit), []
    text = "".join(random_dna(rng, 400) + rng.choice(["N", "{A,GG,}", ""]) for _ in range(5))
    solid = re.sub(r"\{.*?\}", "A", text)
    for _ in range(25):
        start = rng.randrange(len(solid) - 12)
        pattern = solid[start : start + 11] + rng.choice(["", "[AT]"])
        options = {limit: rng.randint(1, 3), "strand": "both", "circular": rng.random() < 0.3}
        options |= rng.choice([{}, {"pam": "NG"}, {"pam": "V", "pam_side": 5}])
        searches.append((pattern, options, edalign.search(pattern, text, **options).hits))
    assert sum(narrowed) > len(searches)
    monkeypatch.undo()
    for pattern, options, hits in searches:
        assert edalign.search(pattern, text, **options).hits == hits


def test_a_gap_may_be_longer_than_a_vector():
    text = "CC" + "A" * 150 + "{G,T}G" + "A" * 40 + "TG"
    hits = edalign.search("C-C-x(3,160)-T-G", text).hits
    assert [(hit.start, hit.end, hit.choices) for hit in hits] == [(0, 154, ((0, 1),))]


def reference_places(wanted, text, allele, options):
    """The hits with one allele alone. Each is of one letter, so positions stay as they are."""
    letters, _ = named_spelling(text, allele)
    return {
        (strand, s, e % len(letters)) for strand, s, e, _ in stretches(wanted, letters, options)
    }


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("limit", ["exact", "max_mismatches"])
def test_an_allele_makes_or_breaks_a_site_exactly_if_it_does_so_alone(limit, circular):
    rng, made, broken = random.Random(f"{circular}{limit}"), 0, 0
    for _ in range(ROUNDS // 3):
        wanted, options = random_problem(rng, limit, circular)
        groups = ("{" + ",".join(rng.sample("ACGT", rng.randint(2, 3))) + "}" for _ in range(3))
        text = "".join(random_dna(rng, rng.choice([0, 2, 15])) + group for group in groups)
        sizes = [len(pieces) for pieces in segments_of(text) if len(pieces) > 1]
        alleles = [((group, one),) for group, size in enumerate(sizes) for one in range(1, size)]
        sites = {one: reference_places(wanted, text, one, options) for one in ((), *alleles)}
        size = len(named_spelling(text, ())[0])
        for hit in edalign.search(str(wanted), text, **options).hits:
            start, end = with_pam(hit, options, size)
            present = {
                allele
                for allele, own in sites.items()
                if any(s == hit.strand and (a == start or b == end % size) for s, a, b in own)
            }
            if () in present:
                expected = (), tuple(one for one in alleles if one not in present)
            else:
                expected = tuple(one for one in alleles if one in present) or (hit.choices,), ()
            assert (hit.makes, hit.breaks) == expected, (str(wanted), text, options)
            made, broken = made + bool(hit.makes), broken + bool(hit.breaks)
    assert min(made, broken) > 20


@pytest.mark.parametrize(
    ("pattern", "text", "options", "makes", "breaks"),
    [
        ("GAATTC", "CCGAA{,G}TTCC", {}, [], [[(0, 1)]]),
        ("GAATTC", "CCGAA{G,}TTCC", {}, [[(0, 1)]], []),
        ("GAATTC", "CC{CGAATTCA,}CC", {}, [], [[(0, 1)]]),
        ("GAATTC", "CC{,CGAATTCA}CC", {}, [[(0, 1)]], []),
        ("GAATTC", "CC{,TT}GAATTC{A,}CC", {}, [], []),
        ("AAAAGTC", "CC{A,}AAAAGTC", {}, [], []),
        ("GAATTC", "CG{C,A}AT{G,T}CC", {}, [[(0, 1), (1, 1)]], []),
        ("GAATTC", "CG{C,A}AT{G,T}CC", {"max_mismatches": 1}, [[(0, 1)], [(1, 1)]], []),
        ("GACTTACG", "CCGAC{,G,GG}TTACGCC", {"max_edits": 1}, [], [[(0, 2)]]),
        ("GACTTACG", "CCGAC{,G,GG}TTACGCC", {"max_mismatches": 1}, [], [[(0, 1)], [(0, 2)]]),
        ("GACTTACC", "GACTTACC{A,C}G{G,T}", {"pam": "NGG"}, [], [[(1, 1)]]),
        ("GAATTC", "{,A}TTCCCCCCCCCGAA", {"circular": True}, [], [[(0, 1)]]),
    ],
)
def test_insertions_deletions_and_pairs_of_alleles(pattern, text, options, makes, breaks):
    found = edalign.search(pattern, text, **options)
    hit = found.hits[0]
    assert (list(map(list, hit.makes)), list(map(list, hit.breaks))) == (makes, breaks)
    data = json.loads(json.dumps(found.to_dict()))
    assert edalign.Search.from_dict(data, found.pattern, found.texts) == found
