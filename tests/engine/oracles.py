"""Slow, obvious answers and random inputs for the property tests. None of it uses the engine."""

import math
import re
from fractions import Fraction
from itertools import combinations, product

from edalign import Scoring

ENDS = ("query-start", "query-end", "target-start", "target-end")
ALL_MODES = [{"free_ends": ends} for size in range(5) for ends in combinations(ENDS, size)]
ALL_MODES.append({"mode": "local"})

SCORINGS = [
    Scoring(),
    Scoring(0, -1, -1, -1),
    Scoring(1, -1, 0, 0),
    Scoring(2, -4, -6, -2),
    Scoring(0, -4, -8, -2),
    Scoring(1, -1, -2, -1),
    Scoring(3, -2, -4, 0),
    Scoring(1, -50, -2, -1),
    Scoring(2, 1, -3, -1),
    Scoring(1.5, -1, -2.25, -0.5),
]
BASES = {"A": "A", "C": "C", "G": "G", "T": "T", "N": "ACGT", "R": "AG", "Y": "CT"}


def random_dna(rng, length, letters="ACGT"):
    return "".join(rng.choices(letters, k=length))


def random_eds(rng, segments, longest=4, letters="ACGT"):
    """Groups fall anywhere: first, last, adjacent, with empty or single-letter alternatives."""
    parts = []
    for _ in range(segments):
        kind = rng.random()
        if kind < 0.4:
            parts.append(random_dna(rng, rng.randint(1, longest), letters))
            continue
        sizes = [1 if kind < 0.6 else rng.randint(0, longest) for _ in range(rng.randint(2, 3))]
        parts.append("{" + ",".join(random_dna(rng, size, letters) for size in sizes) + "}")
    return "".join(parts)


def mutate(rng, letters, rate, longest_gap=3):
    out, skip = [], 0
    for letter in letters:
        kind = rng.random() / rate
        if skip:
            skip -= 1
        elif kind < 0.6:
            out.append(rng.choice("ACGT"))
        elif kind < 0.8:
            out.append(letter + random_dna(rng, rng.randint(1, longest_gap)))
        elif kind < 1:
            skip = rng.randrange(longest_gap)
        else:
            out.append(letter)
    return "".join(out)


def segments_of(text):
    return [part.strip("{}").split(",") for part in re.findall(r"\{[^}]*\}|[^{]+", text)]


def spellings(text):
    return {"".join(parts) for parts in product(*segments_of(text))}


def random_spelling(rng, text):
    return "".join(rng.choice(segment) for segment in segments_of(text))


def spell(text, choices):
    taken, groups, out = dict(choices), 0, []
    for segment in segments_of(text):
        out.append(segment[taken.get(groups, 0) if len(segment) > 1 else 0])
        groups += len(segment) > 1
    return "".join(out)


def letters_match(first, second):
    return bool(set(BASES[first]) & set(BASES[second]))


def best_score(query, target, scoring, free_ends=(), mode=None):
    """Gotoh's three matrices, on solid sequences."""
    local, width, height = mode == "local", len(query) + 1, len(target) + 1
    best, across, down = ([[-math.inf] * width for _ in range(height)] for _ in range(3))
    for i, j in product(range(height), range(width)):
        options = []
        if j:
            opened = best[i][j - 1] + scoring.gap_open
            across[i][j] = max(across[i][j - 1] + scoring.gap_extend, opened)
        if i:
            opened = best[i - 1][j] + scoring.gap_open
            down[i][j] = max(down[i - 1][j] + scoring.gap_extend, opened)
        if i and j:
            same = letters_match(query[j - 1], target[i - 1])
            options.append(best[i - 1][j - 1] + (scoring.match if same else scoring.mismatch))
        top = i == 0 and (j == 0 or "query-start" in free_ends)
        if local or top or (j == 0 and "target-start" in free_ends):
            options.append(0)
        best[i][j] = max(across[i][j], down[i][j], *options)
    if local:
        return max(map(max, best))
    ends = [best[-1][-1]]
    ends += best[-1] if "query-end" in free_ends else []
    ends += [row[-1] for row in best] if "target-end" in free_ends else []
    return max(ends)


def check_path(result, query, target, scoring, free_ends=(), mode=None):
    """The path is legal, its `=` and `X` are true, and it adds up to the score."""
    query, target = spell(query, result.query.choices), spell(target, result.target.choices)
    j, i, total = result.query.start, result.target.start, Fraction(0)
    for size, kind in re.findall(r"(\d+)(.)", result.cigar):
        size = int(size)
        if kind in "=X":
            pairs = zip(query[j : j + size], target[i : i + size], strict=True)
            assert all(letters_match(*pair) == (kind == "=") for pair in pairs)
            total += size * Fraction(scoring.match if kind == "=" else scoring.mismatch)
        else:
            total += Fraction(scoring.gap_open) + (size - 1) * Fraction(scoring.gap_extend)
        j += size * (kind != "D")
        i += size * (kind != "I")
    assert (total, j, i) == (result.score, result.query.end, result.target.end)
    assert (result.query.length, result.target.length) == (len(query), len(target))
    if mode != "local":
        overhangs = result.query.start, len(query) - j, result.target.start, len(target) - i
        assert all(end in free_ends for end, size in zip(ENDS, overhangs, strict=True) if size)
        assert not (overhangs[0] and overhangs[2]) and not (overhangs[1] and overhangs[3])


def outcome(result):
    """What all methods must agree on."""
    spans = [(span.start, span.end, span.choices) for span in (result.query, result.target)]
    return result.score, result.strand, result.cigar, spans
