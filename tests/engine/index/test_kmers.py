from collections import defaultdict
from random import Random

import numpy as np
import pytest

from edalign.core.graph import Graph, Overlap
from edalign.index import kmers
from edalign.index.kmers import NO_DIGIT, Spellings, digits_of_sets, direct_index, hashed_index
from edalign.progress import Monitor

SETS = np.array([0b0001, 0b0010, 0b0100, 0b1000, 0b0101, 0b1111, 0], np.uint8)
"""Four bases, a choice of two, any base, and a code that matches none."""


def random_graph(rng):
    """Return the codes of each segment, what follows each, and all that as `Spellings`."""
    weights = [9, 9, 9, 9, *(rng.choice([0, 1]) for _ in range(3))]
    sizes = [rng.choice([0, 1, 2, 5, 40]) for _ in range(rng.randint(1, 9))]
    segments = [rng.choices(range(len(SETS)), weights, k=size) for size in sizes]
    after = [
        [later for later in range(one + 1, len(sizes)) if rng.random() < 0.4]
        for one in range(len(sizes))
    ]
    links = {(2 * one, 2 * later): Overlap() for one, own in enumerate(after) for later in own}
    layout = Graph.from_links(["A" * size for size in sizes], links).layout
    firsts = 100 * np.arange(len(sizes))
    highest = firsts + [rng.randint(0, 50) for _ in sizes]
    codes = np.array([code for segment in segments for code in segment], np.uint8)
    return segments, after, Spellings(codes, layout, firsts, highest)


def spell(segments, after, segment, at, k):
    """Return the digits of each walk of k letters, or of fewer where it cannot go on."""
    if k and at == len(segments[segment]):
        walks = [walk for one in after[segment] for walk in spell(segments, after, one, 0, k)]
    else:
        digits = [digit for digit in range(4) if k and SETS[segments[segment][at]] >> digit & 1]
        rests = spell(segments, after, segment, at + 1, k - 1) if digits else []
        walks = [(digit, *rest) for digit in digits for rest in rests]
    return walks or [()]


def listed(index):
    slots = np.flatnonzero(np.diff(index.starts)).tolist()
    return {x: index.places[index.starts[x] : index.starts[x + 1]].tolist() for x in slots}


@pytest.mark.parametrize("hashed", [False, True])
def test_every_spelling_of_a_sampled_place_is_listed_unless_the_place_is_wild(hashed, monkeypatch):
    digits = digits_of_sets(SETS)
    for seed in range(300):
        rng = Random(seed)
        segments, after, text = random_graph(rng)
        k, step, most = rng.randint(1, 7), rng.choice([1, 1, 2, 3, 9]), rng.choice([1, 3, 4096])
        monkeypatch.setattr(kmers, "_MOST_SPELLINGS", (most,))
        if hashed:
            index = hashed_index(text, Monitor(), k=k, slot_bits=6, step=step, digits=digits)
        else:
            index = direct_index(text, digits, Monitor(), k=k, base=4, step=step)

        expected, wild = defaultdict(list), set()
        for segment, codes in enumerate(segments):
            for at in range(0, len(codes), step):
                place = min(text.first_places[segment] + at, text.highest_places[segment])
                walks = spell(segments, after, segment, at, k) if SETS[codes[at]] else []
                if len(walks) > most:
                    wild.add(place)
                    continue
                for walk in walks:
                    if not hashed:
                        expected[int("".join(map(str, walk)).ljust(k, "0"), 4)].append(place)
                    elif len(walk) == k:
                        (digest,) = kmers.kmer_hashes(np.array(walk, np.uint8), k, index.shift)
                        expected[digest % 64].append(place)
        assert listed(index) == expected, seed
        assert set(index.wild.ravel().tolist()) <= wild
        assert all(any(low <= one <= high for low, high in index.wild) for one in wild)


@pytest.mark.parametrize("step", [1, 2])
def test_a_long_text_in_any_base_loses_nothing_between_the_calls_of_the_kernel(step):
    codes = np.random.default_rng(1).integers(0, 6, 600_000, np.uint8)
    digits, reports = np.array([0, 1, 2, 3, 4, NO_DIGIT]), []
    text, monitor = Spellings.of_sequence(codes), Monitor(reports.append)
    index = direct_index(text, digits, monitor, k=3, base=5, step=step)

    windows = np.lib.stride_tricks.sliding_window_view(np.append(codes, (5, 5)), 3)
    keys = (windows * np.cumprod(windows < 5, axis=1)) @ (25, 5, 1)
    places = np.flatnonzero((codes < 5) & (np.arange(len(codes)) % step == 0))
    assert np.array_equal(index.places, places[np.argsort(keys[places], kind="stable")])
    assert np.array_equal(np.diff(index.starts), np.bincount(keys[places], minlength=125))
    assert len(reports) > 2


def test_places_turn_wild_until_the_index_fits_its_room():
    codes = np.array([0, 1, 5, 5, 5, 5, 2, 3] * 50, np.uint8)
    text, digits = Spellings.of_sequence(codes), digits_of_sets(SETS)
    free, tight = (
        direct_index(text, digits, Monitor(), k=4, base=4, room=room) for room in (10**6, 1000)
    )
    assert len(free.places) > 1000 >= len(tight.places) > 0
    assert (len(free.wild), len(tight.wild) > 0) == (0, True)
